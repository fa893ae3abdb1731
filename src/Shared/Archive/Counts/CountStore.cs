using System.Text.Json;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Storage;

namespace Ingestor.Archive.Counts;

/// <summary>
/// Counts per contract. They gather in the commit row, so that they change with it. When they grow large they leave it
/// as a numbered batch, which is then merged into a row per contract. A row remembers the last batch in it, so merging
/// twice is harmless.
/// </summary>
internal sealed class CountStore(Table state, Attachments attachments, SharedReads shared)
{
    private const int MaxRecentEntries = 200;
    private const int MaxRecentNameLength = 4000;
    private const int ParallelReads = 8;
    private const long BytesPerEntry = 100;

    // What this instance last wrote, which saves reading the busy contracts back. The ETag shows when it is out of
    // date.
    private Dictionary<string, CountRow> lastWritten = [];

    /// <summary>A contract's counts as of a commit, or <c>null</c> when it has no events.</summary>
    public async Task<ContractCounts?> GetAsync(Commit commit, string contract, CancellationToken cancel)
    {
        var counts = commit.Counts;
        if (counts.Batches == 0)
        {
            return Total(counts, new(contract), CountsByContract.Empty);
        }

        var row = await shared.GetAsync(
            (commit.ArchiveId, counts.Batches, counts.UnmergedBatch, contract),
            token => ReadRowAsync(contract, token),
            found => BytesPerEntry * (found.Counts?.Names.Count ?? 0),
            cancel
        );
        var unmerged = row.LastBatch < counts.Batches ? await UnmergedAsync(counts, cancel) : CountsByContract.Empty;
        return Total(counts, row, unmerged);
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
        var rows = new Dictionary<string, CountRow>();
        if (counts.Batches > 0)
        {
            var (found, _) = await state.QueryAsync(CountRow.Partition, after + "!", "~", limit, columns: null, cancel);
            rows = found.ToDictionary(row => row.Key, CountRow.From);
        }

        return rows
            .Keys.Union(unmerged.Contracts.Keys)
            .Union(counts.Recent.Contracts.Keys)
            .Where(contract => string.CompareOrdinal(contract, after) > 0)
            .Order(StringComparer.Ordinal)
            .Take(limit)
            .Select(contract => (contract, Total(counts, rows.GetValueOrDefault(contract, new(contract)), unmerged)!))
            .ToList();
    }

    /// <summary>
    /// Moves recent counts that have grown too large into a batch, for a commit that is about to be stored.
    /// </summary>
    public async Task<CountState> CutBatchIfFullAsync(CountState counts, CancellationToken cancel)
    {
        var nameLength = counts.Recent.Contracts.Values.Sum(contract => contract.Names.Keys.Sum(name => name.Length));
        if (counts.Recent.Entries <= MaxRecentEntries && nameLength <= MaxRecentNameLength)
        {
            return counts;
        }

        // A commit names one batch, so the one before must be in the rows first.
        await MergeBatchAsync(counts, cancel);
        var name = Attachments.NewName("counts");
        var json = JsonSerializer.SerializeToUtf8Bytes(counts.Recent.Contracts, StoredJson.Default.Counts);
        await attachments.WriteAsync(name, Packing.Pack(json), cancel);
        return counts with { Recent = CountsByContract.Empty, Batches = counts.Batches + 1, UnmergedBatch = name };
    }

    /// <summary>Adds the unmerged batch, if there is one, to the contracts' rows.</summary>
    public async Task MergeBatchAsync(CountState counts, CancellationToken cancel)
    {
        // The attachment is deleted only after it has been merged.
        if (counts.UnmergedBatch is null || await ReadBatchAsync(counts.UnmergedBatch, cancel) is not { } batch)
        {
            return;
        }

        var known = lastWritten;
        var written = new Dictionary<string, CountRow>();
        foreach (var part in batch.Contracts.Chunk(Table.MaxBatchRows))
        {
            while (!await TryWriteAsync(await MergedRowsAsync(part, counts.Batches, known, cancel), written, cancel))
            {
                known = [];
            }
        }

        lastWritten = written;
    }

    /// <summary>The sum of the three places that a contract's counts can be in.</summary>
    private static ContractCounts? Total(CountState counts, CountRow row, CountsByContract unmerged)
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

        return ContractCounts.Sum(total, counts.Recent.Contracts.GetValueOrDefault(row.Contract));
    }

    /// <summary>The rows that do not have this batch yet, with it added.</summary>
    private async Task<List<CountRow>> MergedRowsAsync(
        KeyValuePair<string, ContractCounts>[] added,
        long batch,
        Dictionary<string, CountRow> known,
        CancellationToken cancel
    )
    {
        var merged = new CountRow?[added.Length];
        var parallel = new ParallelOptions { MaxDegreeOfParallelism = ParallelReads, CancellationToken = cancel };
        await Parallel.ForAsync(0, added.Length, parallel, MergeAsync);
        return [.. merged.OfType<CountRow>()];

        async ValueTask MergeAsync(int i, CancellationToken token)
        {
            var (contract, counts) = added[i];
            if (!known.TryGetValue(contract, out var row) || row.LastBatch >= batch)
            {
                row = await ReadRowAsync(contract, token);
            }

            if (row.LastBatch < batch)
            {
                merged[i] = row with { LastBatch = batch, Counts = ContractCounts.Sum(row.Counts, counts) };
            }
        }
    }

    /// <summary>Fails if one of the rows has changed since it was read.</summary>
    private async Task<bool> TryWriteAsync(
        List<CountRow> rows,
        Dictionary<string, CountRow> written,
        CancellationToken cancel
    )
    {
        var changes = rows.Select(row => (Counts: row, Stored: row.ToRow()));
        foreach (var some in Table.Batches(changes, change => change.Stored.Data().Length))
        {
            var saves = some.ConvertAll(change => RowChange.Save(change.Stored, change.Counts.ETag));
            if (await state.TrySubmitAsync(saves, cancel) is not { } versions)
            {
                return false;
            }

            foreach (var (change, version) in some.Zip(versions).Where(pair => pair.Second != default))
            {
                written[change.Counts.Contract] = change.Counts with { ETag = version };
            }
        }

        return true;
    }

    private async Task<CountsByContract> UnmergedAsync(CountState counts, CancellationToken cancel)
    {
        if (counts.UnmergedBatch is not { } name)
        {
            return CountsByContract.Empty;
        }

        return await shared.GetAsync(
            name,
            async token => await ReadBatchAsync(name, token) ?? throw new StaleCommitException(),
            batch => BytesPerEntry * batch.Entries,
            cancel
        );
    }

    private async Task<CountsByContract?> ReadBatchAsync(string name, CancellationToken cancel) =>
        await attachments.ReadAsync(name, cancel) is { } data
            ? new(JsonSerializer.Deserialize(Packing.Unpack(data).Span, StoredJson.Default.Counts)!)
            : null;

    private async Task<CountRow> ReadRowAsync(string contract, CancellationToken cancel) =>
        await state.GetAsync(CountRow.Partition, contract, cancel) is { } row ? CountRow.From(row) : new(contract);
}
