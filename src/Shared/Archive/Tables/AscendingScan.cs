using Ingestor.Archive.Streams;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Tables;

/// <summary>
/// Oldest first, against the order of the keys. It first lists the oldest rows without their payloads, and then reads
/// just those that it needs.
/// </summary>
internal sealed class AscendingScan(
    StreamTables tables,
    SliceReader slices,
    StreamId stream,
    LedgerRange range,
    int maxBytes
) : StreamScan(range)
{
    private const int NarrowRange = 8;

    private readonly OldestRowSearch search = new(tables, stream, range.Length);

    // The listed rows that are still to be read, oldest first. They are all that there are through that ledger.
    private readonly Queue<FoundRow> listed = new();
    private uint listedThrough = range.From - 1;

    public override async Task<Slice> NextAsync(int wanted, CancellationToken cancel)
    {
        var slice = await TryReadAllAsync(cancel) ?? await ReadListedAsync(wanted, cancel);
        Remaining = Remaining with { From = slice.Range.To + 1 };
        return slice;
    }

    /// <summary>All that remains, where that is likely to be little and so not worth listing first.</summary>
    private async Task<Slice?> TryReadAllAsync(CancellationToken cancel)
    {
        // A transaction lies in one ledger.
        if (stream.Kind == StreamKinds.Transaction)
        {
            var all = await slices.ReadAllAsync(Remaining, cancel);
            return all.Slice;
        }

        // A reader at the tip wants all of a few ledgers.
        if (Remaining.Length > NarrowRange || listedThrough >= Remaining.From)
        {
            return null;
        }

        var rows = 2 * ((int)Remaining.Length + 1);
        var newest = await slices.ReadNewestAsync(Remaining, rows, maxBytes, cancel);
        return newest.Slice.Range == Remaining ? newest.Slice : null;
    }

    private async Task<Slice> ReadListedAsync(int wanted, CancellationToken cancel)
    {
        if (listedThrough < Remaining.From)
        {
            var (rows, through) = await search.FindAsync(Remaining, wanted, cancel);
            rows.ForEach(listed.Enqueue);
            listedThrough = through;
        }

        var part = Remaining with { To = EndOfNextSlice(wanted) };
        var ledgers = listed.Select(row => row.Key.Ledger).TakeWhile(part.Contains).ToList();
        if (ledgers.Count == 0)
        {
            return new Slice(part, [], Bytes: 0);
        }

        var read = await slices.ReadAllAsync(new(ledgers[0], ledgers[^1]), cancel);
        ledgers.ForEach(_ => listed.Dequeue());
        return read.Slice with { Range = part };
    }

    /// <summary>As far as it takes to find the wanted events, or as fits a slice. One ledger always does.</summary>
    private uint EndOfNextSlice(int wanted)
    {
        var events = 0L;
        var bytes = 0L;
        foreach (var (index, ledger) in listed.GroupBy(row => row.Key.Ledger).Index())
        {
            events += ledger.Sum(row => row.Count / row.Fragments);
            bytes += ledger.Sum(row => row.OwnBytes);
            if (index > 0 && bytes > maxBytes)
            {
                return ledger.Key - 1;
            }

            if (events >= wanted)
            {
                return ledger.Key;
            }
        }

        return listedThrough;
    }
}
