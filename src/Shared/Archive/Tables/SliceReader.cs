using Ingestor.Archive.Commits;
using Ingestor.Archive.Storage;
using Ingestor.Archive.Streams;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Tables;

/// <summary>A slice, with what its rows were like. That is all there is to size the next read by.</summary>
/// <param name="LargestRow">The unpacked size of the largest.</param>
internal sealed record RowSlice(Slice Slice, int Rows, int LargestRow);

/// <summary>
/// The one reader of stream rows. It shows exactly what a commit covers, whatever else a crash has left behind.
/// </summary>
internal sealed class SliceReader(StreamTables tables, SharedReads shared)
{
    /// <summary>
    /// Reads the newest ledgers of a range that about <paramref name="rows"/> rows hold: at least one, and each whole.
    /// </summary>
    /// <param name="share">Whether other requests are likely to want the same slice soon.</param>
    public Task<RowSlice> ReadAsync(
        Commit commit,
        StreamId stream,
        LedgerRange range,
        int rows,
        bool share,
        CancellationToken cancel
    ) =>
        share
            ? shared.GetAsync(
                (commit.ArchiveId, commit.Revision, stream, range, rows),
                token => ReadAsync(commit, stream, range, rows, token),
                read => read.Slice.Footprint,
                cancel
            )
            : ReadAsync(commit, stream, range, rows, cancel);

    private async Task<RowSlice> ReadAsync(
        Commit commit,
        StreamId stream,
        LedgerRange range,
        int top,
        CancellationToken cancel
    )
    {
        var (rows, more) = await tables.ReadAsync(stream, range, top, cancel);
        if (more)
        {
            // The last ledger may have more rows than came: leave it for the next slice, or fetch it whole if it is the
            // only one.
            var last = rows[^1].Key.Ledger;
            if (rows[0].Key.Ledger == last)
            {
                (rows, _) = await tables.ReadAsync(stream, new(last, last), int.MaxValue, cancel);
                range = range with { From = last };
            }
            else
            {
                rows.RemoveAll(row => row.Key.Ledger == last);
                range = range with { From = last + 1 };
            }
        }

        var events = new List<ChainEvent>();
        var held = rows.Where(row => commit.Coverage.SchemeOf(row.Key.Ledger) == row.Key.Scheme);
        foreach (var ledger in held.GroupBy(row => row.Key.Ledger).Reverse())
        {
            AddLedger(ledger, events);
        }

        events.RemoveAll(e => !commit.Coverage.Held.Covers(e));
        var bytes = rows.Sum(row => (long)row.Size / row.Fragments);
        var largestRow = rows.Select(row => row.Size).DefaultIfEmpty().Max();
        return new(new Slice(range, events, bytes), rows.Count, largestRow);
    }

    private static void AddLedger(IEnumerable<FoundRow> rows, List<ChainEvent> into)
    {
        var start = into.Count;

        // A payload that lacks fragments belongs to a pass that never committed.
        var siblings = rows.GroupBy(row => row.Key.Checksum)
            .Where(parts => parts.Count() == parts.First().Fragments)
            .OrderBy(parts => parts.First().StoredAt)
            .ToList();
        foreach (var parts in siblings)
        {
            var first = parts.First();
            var payload = Row.DataOf(parts.Select(part => part.Row));
            if (RowKey.ChecksumOf(payload) != first.Key.Checksum)
            {
                throw new StorageException(
                    $"the stored row {first.Row.Partition}/{first.Row.Key} is damaged: its data does not fit its checksum"
                );
            }

            EventCodec.Read(Packing.Unpack(payload), first.Key.Ledger, first.ClosedAt, first.StoredAt, into);
        }

        if (siblings.Count > 1)
        {
            // The first stored wins.
            var merged = into.Skip(start).DistinctBy(e => e.Id).OrderBy(e => e.Id).ToList();
            into.RemoveRange(start, into.Count - start);
            into.AddRange(merged);
        }
    }
}
