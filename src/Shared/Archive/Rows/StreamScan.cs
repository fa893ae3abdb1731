using Ingestor.Archive.Commits;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Rows;

/// <summary>Walks one stream through a range, a slice at a time, with each slice sized to what the caller still wants.</summary>
internal abstract class StreamScan(LedgerRange range)
{
    /// <summary>The unpacked bytes that one slice aims to stay under, which is what keeps memory flat.</summary>
    protected const int MaxSliceBytes = 2 << 20;

    protected const int MaxRows = 1000;

    /// <summary>The ledgers that have not been read yet.</summary>
    public LedgerRange Remaining { get; protected set; } = range;

    /// <summary>The next slice, which covers at least one ledger and may hold no events.</summary>
    /// <param name="wanted">About how many events it should hold.</param>
    public abstract Task<Slice> NextAsync(int wanted, CancellationToken cancel);
}

/// <summary>Newest first, which is the order of the keys.</summary>
internal sealed class DescendingScan(SliceReader slices, Commit commit, StreamId stream, LedgerRange range, bool share) : StreamScan(range)
{
    private const int MaxFirstRows = 128;

    private Slice? previous;

    public override async Task<Slice> NextAsync(int wanted, CancellationToken cancel)
    {
        previous = await slices.ReadAsync(commit, stream, Remaining, RowsFor(wanted), share, cancel);
        Remaining = Remaining with { To = previous.Range.From - 1 };
        return previous;
    }

    // A row holds anything from one event to a thousand. No stream is denser than the timeline, so the first guess
    // is safe; later ones follow what was seen. The extra rows show that the last wanted ledger is whole.
    private int RowsFor(int wanted)
    {
        if (previous is not { Rows: > 0 })
        {
            return Math.Min((int)(wanted / Math.Max(1, commit.EventsPerLedger)) + 3, MaxFirstRows);
        }

        var perRow = Math.Max(1, previous.Events.Count / previous.Rows / 4);
        return Math.Clamp((wanted / perRow) + 2, 2, Math.Clamp(MaxSliceBytes / Math.Max(1, previous.LargestRow), 2, MaxRows));
    }
}
