using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Commits;

/// <summary>What the commit knows of one index run, which in turn lists the blocks of some segments.</summary>
/// <param name="Range">From its first event to its last. Other runs may have other events of the same ledgers.</param>
/// <param name="SegmentBytes">The size of its segments.</param>
/// <param name="IndexBytes">The size of its own blob.</param>
/// <param name="OpeningBytes">How much of that blob's end a reader takes with its first request.</param>
internal sealed record IndexRun(
    Guid Id,
    LedgerRange Range,
    long Events,
    long SegmentBytes,
    long IndexBytes,
    int OpeningBytes
)
{
    /// <summary>Ledgers in which it was damaged, and that another run has taken over.</summary>
    public LedgerSet Replaced { get; init; } = LedgerSet.Empty;

    /// <summary>The ledgers for which it is read.</summary>
    public LedgerSet Ledgers => Range.Except(Replaced);
}
