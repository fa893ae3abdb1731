using Ingestor.Archive.Commits;
using Ingestor.Archive.Storage;

namespace Ingestor.Archive.Counts;

/// <summary>
/// Counts per contract. They gather in the commit row, so that they change with it. When they grow large they leave it
/// as a numbered batch, which is then merged into a row per contract. A sealed archive first lets them gather for
/// longer, as <see cref="ParkedCounts"/>.
/// </summary>
internal sealed class CountStore(Table state, Attachments attachments, SharedReads shared)
{
    private const int MaxRecentEntries = 200;
    private const int MaxRecentNameLength = 4000;

    // The same for parked counts, which then take about 100 KB.
    private const int MaxParkedEntries = 5000;
    private const int MaxParkedNameLength = 100_000;

    private readonly ParkedCounts parked = new(attachments, shared);
    private readonly BatchMerger merger = new(state);

    /// <summary>A contract's counts as of a commit, or <c>null</c> when it has no events.</summary>
    public async Task<ContractCounts?> GetAsync(Commit commit, string contract, CancellationToken cancel)
    {
        var counts = commit.Counts;
        var reading =
            counts.Batches == 0
                ? Task.FromResult(new CountRow(contract))
                : shared.GetAsync(
                    (commit.ArchiveId, counts.Batches, counts.UnmergedBatch, contract),
                    token => CountRow.ReadAsync(state, contract, token),
                    found => CountsByContract.BytesPerEntry * (found.Counts?.Names.Count ?? 0),
                    cancel
                );
        var waiting = await parked.ReadAsync(counts, cancel);
        var row = await reading;
        var unmerged = row.LastBatch < counts.Batches ? await UnmergedAsync(counts, cancel) : CountsByContract.Empty;
        return Total(counts, row, unmerged, waiting);
    }

    /// <summary>Some contracts with events, in the order of their ids, after the given one.</summary>
    public async Task<List<(string Contract, ContractCounts Counts)>> ListAsync(
        Commit commit,
        string after,
        int limit,
        CancellationToken cancel
    )
    {
        var counts = commit.Counts;
        var unmerged = await UnmergedAsync(counts, cancel);
        var waiting = await parked.ReadAsync(counts, cancel);
        var rows = new Dictionary<string, CountRow>();
        if (counts.Batches > 0)
        {
            var (found, _) = await state.QueryAsync(CountRow.Partition, after + "!", "~", limit, columns: null, cancel);
            rows = found.ToDictionary(row => row.Key, CountRow.From);
        }

        return rows
            .Keys.Union(unmerged.Contracts.Keys)
            .Union(waiting.Contracts.Keys)
            .Union(counts.Recent.Contracts.Keys)
            .Where(contract => string.CompareOrdinal(contract, after) > 0)
            .Order(StringComparer.Ordinal)
            .Take(limit)
            .Select(contract =>
                (contract, Total(counts, rows.GetValueOrDefault(contract, new(contract)), unmerged, waiting)!)
            )
            .ToList();
    }

    /// <summary>The counts since the last batch. They seldom take a request.</summary>
    public async Task<CountsByContract> UnbatchedAsync(Commit commit, CancellationToken cancel) =>
        (await parked.ReadAsync(commit.Counts, cancel)).Plus(commit.Counts.Recent);

    /// <summary>Moves recent counts that have grown too large out of a commit that is about to be stored.</summary>
    public async Task<Commit> WithSmallCountsAsync(Commit commit, CancellationToken cancel)
    {
        var counts = commit.Counts;
        if (counts.Recent.IsWithin(MaxRecentEntries, MaxRecentNameLength))
        {
            return commit;
        }

        var all = (await parked.ReadAsync(counts, cancel)).Plus(counts.Recent);
        var canPark = commit.Sealing.IsStarted && all.IsWithin(MaxParkedEntries, MaxParkedNameLength);
        return commit with
        {
            Counts = canPark ? await parked.WriteAsync(counts, all, cancel) : await CutBatchAsync(counts, all, cancel),
        };
    }

    /// <summary>Adds the unmerged batch, if there is one, to the contracts' rows.</summary>
    public async Task MergeBatchAsync(CountState counts, CancellationToken cancel)
    {
        // The attachment is deleted only after it has been merged.
        if (counts.UnmergedBatch is { } name && await attachments.ReadCountsAsync(name, cancel) is { } batch)
        {
            await merger.MergeAsync(batch, counts.Batches, cancel);
        }
    }

    /// <summary>The sum of the four places that a contract's counts can be in.</summary>
    private static ContractCounts? Total(
        CountState counts,
        CountRow row,
        CountsByContract unmerged,
        CountsByContract parked
    )
    {
        if (row.LastBatch > counts.Batches)
        {
            throw new StaleCommitException();
        }

        var total = row.Counts;
        if (row.LastBatch < counts.Batches)
        {
            total = ContractCounts.Sum(total, unmerged.Contracts.GetValueOrDefault(row.Contract));
        }

        total = ContractCounts.Sum(total, parked.Contracts.GetValueOrDefault(row.Contract));
        return ContractCounts.Sum(total, counts.Recent.Contracts.GetValueOrDefault(row.Contract));
    }

    private async Task<CountState> CutBatchAsync(CountState counts, CountsByContract batch, CancellationToken cancel)
    {
        // A commit names one batch, so the one before must be in the rows first.
        await MergeBatchAsync(counts, cancel);
        var name = Attachments.NewName("counts");
        await attachments.WriteCountsAsync(name, batch, cancel);
        return counts with
        {
            Recent = CountsByContract.Empty,
            Parked = null,
            Batches = counts.Batches + 1,
            UnmergedBatch = name,
        };
    }

    private async Task<CountsByContract> UnmergedAsync(CountState counts, CancellationToken cancel)
    {
        if (counts.UnmergedBatch is not { } name)
        {
            return CountsByContract.Empty;
        }

        return await shared.GetAsync(
            name,
            async token => await attachments.ReadCountsAsync(name, token) ?? throw new StaleCommitException(),
            batch => batch.Footprint,
            cancel
        );
    }
}
