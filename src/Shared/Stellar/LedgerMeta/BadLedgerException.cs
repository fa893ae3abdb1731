namespace Ingestor.Stellar.LedgerMeta;

/// <summary>Bytes that are no ledger, or none that this version can read. The message names the cause.</summary>
internal sealed class BadLedgerException(string message, Exception? cause = null) : Exception(message, cause);
