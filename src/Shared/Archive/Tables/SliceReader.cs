using Ingestor.Archive.Commits;
using Ingestor.Archive.Storage;
using Ingestor.Archive.Streams;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Tables;

/// <summary>A slice, with what its rows were like. That is all there is to size the next read by.</summary>
/// <param name="LargestRow">The unpacked size of the largest.</param>
internal sealed record RowSlice(Slice Slice, int Rows, int LargestRow);

/// <summary>A ledger's rows that do not fit their checksums, and the events that its other rows have.</summary>
internal sealed record RowDamage(List<FoundRow> Rows, IReadOnlyList<ChainEvent> SoundEvents);

/// <summary>
/// The one reader of stream rows. It shows exactly what a commit covers, whatever else a crash has left behind.
/// </summary>
/// <param name="share">Whether other requests are likely to want the same slices soon.</param>
internal sealed class SliceReader(StreamTables tables, SharedReads shared, Commit commit, StreamId stream, bool share)
{
    /// <summary>Reads all of a range, which is one ledger or is known to be small.</summary>
    public Task<RowSlice> ReadAllAsync(LedgerRange range, CancellationToken cancel) =>
        ShareAsync(range, async token => Unpack(range, await tables.ReadAsync(stream, range, token)), cancel);

    /// <summary>
    /// Reads the newest ledgers of a range, as many as fit <paramref name="rows"/> and <paramref name="maxBytes"/>: at
    /// least one, and each whole.
    /// </summary>
    public Task<RowSlice> ReadNewestAsync(LedgerRange range, int rows, int maxBytes, CancellationToken cancel) =>
        range.Length == 1
            ? ReadAllAsync(range, cancel)
            : ShareAsync((range, rows, maxBytes), token => FetchNewestAsync(range, rows, maxBytes, token), cancel);

    /// <summary>Returns <c>null</c> if the ledger can be read.</summary>
    public async Task<RowDamage?> FindDamageAsync(uint ledger, CancellationToken cancel)
    {
        var range = new LedgerRange(ledger, ledger);
        var rows = await tables.ReadAsync(stream, range, cancel);
        var damaged = SiblingsIn(rows.Where(HasCommittedScheme))
            .Where(parts => RowKey.ChecksumOf(PayloadOf(parts)) != parts.Key)
            .SelectMany(parts => parts)
            .ToList();
        return damaged.Count == 0 ? null : new(damaged, Unpack(range, [.. rows.Except(damaged)]).Slice.Events);
    }

    private Task<RowSlice> ShareAsync(
        object what,
        Func<CancellationToken, Task<RowSlice>> read,
        CancellationToken cancel
    )
    {
        var key = (commit.ArchiveId, commit.Revision, stream, what);
        return share ? shared.GetAsync(key, read, found => found.Slice.Footprint, cancel) : read(cancel);
    }

    private async Task<RowSlice> FetchNewestAsync(LedgerRange range, int top, int maxBytes, CancellationToken cancel)
    {
        var (rows, more) = await tables.PeekAsync(stream, range, top, maxBytes, cancel);

        // The last ledger may have more rows than came.
        uint? unfinished = more ? rows[^1].Key.Ledger : null;
        var part = NewestThatFit(range, rows, unfinished, maxBytes);
        rows.RemoveAll(row => !part.Contains(row.Key.Ledger));
        if (rows.Exists(row => !row.HasAllItsData || row.Key.Ledger == unfinished))
        {
            rows = await tables.ReadAsync(stream, new(rows[^1].Key.Ledger, rows[0].Key.Ledger), cancel);
        }

        return Unpack(part, rows);
    }

    /// <summary>The range without the ledgers that are left for a later slice. The newest never is.</summary>
    private static LedgerRange NewestThatFit(LedgerRange range, List<FoundRow> rows, uint? unfinished, int maxBytes)
    {
        var bytes = 0L;
        foreach (var (index, ledger) in rows.GroupBy(row => row.Key.Ledger).Index())
        {
            bytes += ledger.Sum(row => row.OwnBytes);
            if (index > 0 && (bytes > maxBytes || ledger.Key == unfinished))
            {
                return range with { From = ledger.Key + 1 };
            }
        }

        return range with
        {
            From = unfinished ?? range.From,
        };
    }

    /// <param name="rows">All that the range has, newest first.</param>
    private RowSlice Unpack(LedgerRange range, List<FoundRow> rows)
    {
        var events = new List<ChainEvent>();
        var oldestFirst = rows.Where(HasCommittedScheme).GroupBy(row => row.Key.Ledger).Reverse();
        foreach (var ledger in oldestFirst)
        {
            AddLedger(ledger, events);
        }

        events.RemoveAll(e => !commit.Coverage.Held.Covers(e));
        var largestRow = rows.Select(row => row.Size).DefaultIfEmpty().Max();
        return new(new Slice(range, events, rows.Sum(row => row.OwnBytes)), rows.Count, largestRow);
    }

    private bool HasCommittedScheme(FoundRow row) => commit.Coverage.SchemeOf(row.Key.Ledger) == row.Key.Scheme;

    /// <summary>
    /// A ledger has sibling payloads if it was fetched again with other events, as for an added contract. One that
    /// lacks fragments belongs to a pass that never committed.
    /// </summary>
    private static List<IGrouping<string, FoundRow>> SiblingsIn(IEnumerable<FoundRow> ledger) =>
        [
            .. ledger
                .GroupBy(row => row.Key.Checksum)
                .Where(parts => parts.Count() == parts.First().Fragments)
                .OrderBy(parts => parts.First().StoredAt),
        ];

    private static byte[] PayloadOf(IEnumerable<FoundRow> parts) => Row.DataOf(parts.Select(part => part.Row));

    private static void AddLedger(IEnumerable<FoundRow> rows, List<ChainEvent> into)
    {
        var start = into.Count;
        var siblings = SiblingsIn(rows);
        foreach (var parts in siblings)
        {
            var first = parts.First();
            var payload = PayloadOf(parts);
            if (RowKey.ChecksumOf(payload) != first.Key.Checksum)
            {
                throw new DamagedRowException(first.Row, first.Key.Ledger);
            }

            EventCodec.Read(
                Packing.Unpack(payload),
                first.Key.Ledger,
                first.ClosedAt,
                first.StoredAt,
                into,
                first.Key.Scheme
            );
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
