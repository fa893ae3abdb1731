using Ingestor.Stellar.Ledgers;

namespace Ingestor.Stellar.LedgerMeta;

/// <summary>
/// What to take from a ledger. A <c>null</c> selection takes nothing of that kind; with both <c>null</c> only the header
/// is read.
/// </summary>
internal sealed record LedgerQuestion(string Passphrase, Selection? Events, Selection? Calls);
