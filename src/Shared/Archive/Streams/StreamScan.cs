using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Streams;

/// <summary>
/// Walks one stream through a range, a slice at a time, with each slice sized to what the caller still wants.
/// </summary>
internal abstract class StreamScan(LedgerRange range)
{
    /// <summary>
    /// The unpacked bytes that a slice stays under, unless one ledger has more. It is what keeps memory flat.
    /// </summary>
    public const int MaxSliceBytes = 2 << 20;

    /// <summary>The ledgers that have not been read yet.</summary>
    public LedgerRange Remaining { get; protected set; } = range;

    /// <summary>The next slice, which covers at least one ledger and may hold no events.</summary>
    /// <param name="wanted">About how many events it should hold.</param>
    public abstract Task<Slice> NextAsync(int wanted, CancellationToken cancel);
}
