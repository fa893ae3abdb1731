using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Streams;

/// <summary>How many events a stream has in the newest part of a range, found without reading them.</summary>
/// <param name="Counted">
/// The ledgers that <paramref name="Events"/> stands for. Others of that part can be counted only by reading them.
/// </param>
/// <param name="Remaining">The older part of the range, which was not looked at.</param>
internal sealed record StreamCount(long Events, LedgerSet Counted, LedgerRange Remaining);
