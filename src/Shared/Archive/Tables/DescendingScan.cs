using Ingestor.Archive.Commits;
using Ingestor.Archive.Storage;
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
    int maxBytes,
    double? eventsPerLedger
) : StreamScan(range)
{
    private const int MaxFirstRows = 128;

    // Enough for a page of the default size, and few enough to waste if each row turns out to hold a whole ledger.
    private const int MaxHopefulRows = 32;

    // Not the slice itself: a merge has many scans open, and each would keep its last events in memory.
    private RowSizes? previous;

    public override async Task<Slice> NextAsync(int wanted, CancellationToken cancel)
    {
        var rows = previous is { Rows: > 0 } ? RowsAfter(previous, wanted) : FirstRows(wanted);
        var read = await slices.ReadNewestAsync(Remaining, rows, maxBytes, cancel);
        previous = new(read.Rows, read.Slice.Events.Count, read.LargestRow);
        Remaining = Remaining with { To = read.Slice.Range.From - 1 };
        return read.Slice;
    }

    // Twice what the average needs, or a row for each event. The extra rows show that the last wanted ledger is whole.
    private static int RowsAt(double density, int wanted) => (int)(wanted / Math.Max(1, density / 2)) + 2;

    // A row holds anything from one event to a thousand. No stream is denser than the timeline, so a guess by that is
    // safe, but it would cost the thin streams a second request.
    private int FirstRows(int wanted)
    {
        var isThin = stream.Kind is StreamKinds.Transaction or StreamKinds.Address;
        var likelyDensity = isThin ? 1 : eventsPerLedger ?? commit.EventsPerLedger;
        var safe = Math.Min(RowsAt(commit.EventsPerLedger, wanted), MaxFirstRows);
        var hopeful = Math.Min(RowsAt(likelyDensity, wanted), MaxHopefulRows);
        return Math.Max(safe, hopeful);
    }

    // As if the next rows had a quarter of the events of the last ones, and each were as large as their largest.
    private int RowsAfter(RowSizes previous, int wanted)
    {
        var eventsPerRow = Math.Max(1, previous.Events / previous.Rows / 4);
        var fitting = Math.Clamp(maxBytes / Math.Max(1, previous.LargestRow), 2, Table.MaxPageRows);
        return Math.Min((wanted / eventsPerRow) + 2, fitting);
    }

    private sealed record RowSizes(int Rows, int Events, int LargestRow);
}
