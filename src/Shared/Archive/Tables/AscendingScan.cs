using Ingestor.Archive.Commits;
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
    Commit commit,
    StreamId stream,
    LedgerRange range,
    bool share
) : StreamScan(range)
{
    private const int NarrowRange = 8;

    private readonly OldestRowSearch search = new(tables, stream, range.Length);

    // The listed rows that are still to be read, oldest first. They are all that there are through that ledger.
    private readonly Queue<FoundRow> listed = new();
    private uint listedThrough = range.From - 1;

    public override async Task<Slice> NextAsync(int wanted, CancellationToken cancel)
    {
        // A transaction lies in one ledger, and a reader at the tip wants all of a few: nothing to list.
        var readsAllAtOnce = stream.Kind == StreamKinds.Transaction || Remaining.Length <= NarrowRange;
        var part = readsAllAtOnce ? Remaining : await NextPartAsync(wanted, cancel);
        var slice = new Slice(part, [], Bytes: 0);
        if (part.To > listedThrough || TakeListed(part) > 0)
        {
            var read = await slices.ReadAsync(commit, stream, part, int.MaxValue, share, cancel);
            slice = read.Slice;
        }

        Remaining = Remaining with { From = part.To + 1 };
        return slice;
    }

    /// <summary>The next ledgers, as far as it takes to find the wanted events or to fill a slice.</summary>
    private async Task<LedgerRange> NextPartAsync(int wanted, CancellationToken cancel)
    {
        if (listedThrough < Remaining.From)
        {
            var (rows, through) = await search.FindAsync(Remaining, wanted, cancel);
            rows.ForEach(listed.Enqueue);
            listedThrough = through;
        }

        var events = 0L;
        var bytes = 0L;
        foreach (var row in listed)
        {
            events += row.Count / row.Fragments;
            bytes += row.Size / row.Fragments;
            if (events >= wanted || bytes >= MaxSliceBytes)
            {
                return Remaining with { To = row.Key.Ledger };
            }
        }

        return Remaining with
        {
            To = listedThrough,
        };
    }

    /// <summary>Returns how many listed rows were in these ledgers.</summary>
    private int TakeListed(LedgerRange part)
    {
        var before = listed.Count;
        while (listed.TryPeek(out var row) && row.Key.Ledger <= part.To)
        {
            listed.Dequeue();
        }

        return before - listed.Count;
    }
}
