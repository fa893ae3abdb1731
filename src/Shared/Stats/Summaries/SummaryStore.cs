using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Storage;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Stats.Summaries;

/// <summary>The stored summaries. New versions are written first, then the index, and then the old ones go.</summary>
internal sealed class SummaryStore(ArchiveStore archive)
{
    private static readonly string[] KeyColumns = ["PartitionKey", "RowKey", "Timestamp"];

    private readonly Table table = archive.State;
    private readonly IndexRow indexRow = new(archive.State);
    private readonly RepairLog repairs = new(archive.State);

    public Task<SummaryIndex> ReadIndexAsync(CancellationToken cancel) => indexRow.ReadAsync(cancel);

    /// <summary>What of an index still holds under a commit. Audits add events that coverage does not show.</summary>
    public async Task<SummaryIndex> ValidPartAsync(SummaryIndex index, Commit commit, CancellationToken cancel)
    {
        var isUsable = index.ArchiveId == commit.ArchiveId && !index.IsAheadOf(commit);
        if (isUsable && index.Repairs == commit.Repairs.Count)
        {
            return index.WithNewChildren(commit);
        }

        var changed = isUsable ? await repairs.FindAsync(index.Repairs, commit.Repairs.Count, cancel) : null;
        return index.Without(changed ?? LedgerRange.Everything);
    }

    /// <summary>The rows of the summaries of some consecutive slots, with one request.</summary>
    public async Task<ILookup<SummaryId, Row>> ReadAsync(
        Level level,
        IReadOnlyList<Slot> slots,
        Places places,
        CancellationToken cancel
    )
    {
        var rows = await table.QueryWhereAsync(
            SummaryRows.Partition,
            SummaryId.KeyOf(level, slots[0].Start),
            SummaryId.KeyOf(level, slots[^1].Start + 1),
            $"Low le {places.High} and High ge {places.Low}",
            cancel
        );
        return rows.ToLookup(row => SummaryId.Of(level, row));
    }

    /// <summary>Returns <c>null</c> if another instance has written the index first.</summary>
    public async Task<SummaryIndex?> TrySaveAsync(SummaryIndex index, List<Row> added, CancellationToken cancel)
    {
        foreach (var batch in Table.Batches(added, row => row.DataLength + 1000))
        {
            await table.UpsertAsync(batch, cancel);
        }

        return await indexRow.TrySaveAsync(index, cancel);
    }

    /// <summary>
    /// Deletes the versions in some days that an index has replaced, and those that a crash or a lost race has left.
    /// Those of a later sequence stay, because another instance may be about to name them.
    /// </summary>
    /// <param name="named">All that the index names in these days.</param>
    public async Task SweepAsync(int sequence, IReadOnlySet<SummaryId> named, CancellationToken cancel)
    {
        var days = named.Select(id => Interval.Day.StartOf(id.Start)).ToHashSet();
        var unnamed = new List<Row>();
        for (var level = Level.Day; level is not null && days.Count > 0; level = level.Finer)
        {
            var from = SummaryId.KeyOf(level, days.Min());
            var before = SummaryId.KeyOf(level, Interval.Day.After(days.Max()));
            var (rows, _) = await table.QueryAsync(
                SummaryRows.Partition,
                from,
                before,
                int.MaxValue,
                KeyColumns,
                cancel
            );
            unnamed.AddRange(rows.Where(row => IsUnnamed(SummaryId.Of(level, row))));
        }

        foreach (var batch in unnamed.Chunk(Table.MaxBatchRows))
        {
            await table.TryDeleteAsync(batch, cancel);
        }

        bool IsUnnamed(SummaryId id) =>
            days.Contains(Interval.Day.StartOf(id.Start)) && id.Version >> 32 <= sequence && !named.Contains(id);
    }
}
