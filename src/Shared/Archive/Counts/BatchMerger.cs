using Ingestor.Archive.Storage;

namespace Ingestor.Archive.Counts;

/// <summary>Adds a batch of counts to the contracts' rows. A row remembers the last batch in it, so twice is harmless.</summary>
internal sealed class BatchMerger(Table state)
{
    private const int ParallelReads = 8;

    // Reading on through the partition pays while a page of rows has this many of the contracts.
    private const int LeastPerPage = 32;

    // What this instance last wrote, which saves reading the busy contracts back. The ETag shows when it is out of
    // date.
    private Dictionary<string, CountRow> lastWritten = [];

    public async Task MergeAsync(CountsByContract batch, long number, CancellationToken cancel)
    {
        var known = lastWritten.Where(row => row.Value.LastBatch < number).ToDictionary();
        await ReadManyAsync([.. batch.Contracts.Keys.Except(known.Keys).Order(StringComparer.Ordinal)], known, cancel);
        var written = new Dictionary<string, CountRow>();
        foreach (var part in batch.Contracts.Chunk(Table.MaxBatchRows))
        {
            while (!await TryWriteAsync(await MergedRowsAsync(part, number, known, cancel), written, cancel))
            {
                Array.ForEach(part, added => known.Remove(added.Key));
            }
        }

        lastWritten = written;
    }

    /// <summary>Reads the rows of as many contracts as come cheaply in pages.</summary>
    private async Task ReadManyAsync(
        List<string> contracts,
        Dictionary<string, CountRow> into,
        CancellationToken cancel
    )
    {
        for (
            var found = contracts.Count;
            Math.Min(found, contracts.Count) >= LeastPerPage;
            contracts.RemoveRange(0, found)
        )
        {
            var (rows, more) = await state.QueryAsync(
                CountRow.Partition,
                contracts[0],
                contracts[^1] + "!",
                Table.MaxPageRows,
                columns: null,
                cancel
            );
            var byContract = rows.ToDictionary(row => row.Key);
            var passed = contracts.FindAll(contract => !more || string.CompareOrdinal(contract, rows[^1].Key) <= 0);
            foreach (var contract in passed)
            {
                into[contract] = byContract.TryGetValue(contract, out var row) ? CountRow.From(row) : new(contract);
            }

            found = passed.Count;
        }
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
            if (!known.TryGetValue(contract, out var row))
            {
                row = await CountRow.ReadAsync(state, contract, token);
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
}
