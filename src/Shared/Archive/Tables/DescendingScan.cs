using Ingestor.Archive.Commits;
using Ingestor.Archive.Streams;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Tables;

/// <summary>Newest first, which is the order of the keys.</summary>
/// <param name="eventsPerLedger">How dense the stream is on average, if the caller knows.</param>
internal sealed class DescendingScan(
    SliceReader slices,
    Commit commit,
    StreamId stream,
    LedgerRange range,
    bool share,
    double? eventsPerLedger
) : StreamScan(range)
{
    private const int MaxFirstRows = 128;

    // Enough for a page of the default size. If each row turns out to hold a whole ledger, they still fit in a few
    // megabytes.
    private const int MaxHopefulRows = 32;

    private Slice? previous;

    public override async Task<Slice> NextAsync(int wanted, CancellationToken cancel)
    {
        previous = await slices.ReadAsync(
            commit,
            stream,
            Remaining,
            previous is { Rows: > 0 } ? RowsAfter(previous, wanted) : FirstRows(wanted),
            share,
            cancel
        );
        Remaining = Remaining with { To = previous.Range.From - 1 };
        return previous;
    }

    // Twice what the average needs, or a row for each event. The extra rows show that the last wanted ledger is whole.
    private static int RowsAt(double density, int wanted) => (int)(wanted / Math.Max(1, density / 2)) + 2;

    // A row holds anything from one event to a thousand. No stream is denser than the timeline, so a guess by that is
    // safe, but it would cost the thin streams a second request.
    private int FirstRows(int wanted)
    {
        var likely = stream.Kind is StreamKinds.Transaction or StreamKinds.Address
            ? 1
            : eventsPerLedger ?? commit.EventsPerLedger;
        return Math.Max(
            Math.Min(RowsAt(commit.EventsPerLedger, wanted), MaxFirstRows),
            Math.Min(RowsAt(likely, wanted), MaxHopefulRows)
        );
    }

    private static int RowsAfter(Slice previous, int wanted)
    {
        var perRow = Math.Max(1, previous.Events.Count / previous.Rows / 4);
        return Math.Clamp(
            (wanted / perRow) + 2,
            2,
            Math.Clamp(MaxSliceBytes / Math.Max(1, previous.LargestRow), 2, MaxRows)
        );
    }
}
