using System.Text.Json;
using Azure;
using Azure.Data.Tables;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Storage;

namespace Ingestor.Archive.Counts;

/// <summary>
/// Counts per contract. They gather in the commit row, so that they change with it; when they grow large they are
/// handed over as a numbered tally and folded into a row per contract. A row remembers the last number folded in, so
/// folding twice is harmless.
/// </summary>
internal sealed class Catalogue(Table state, Attachments attachments, SharedReads shared)
{
    private const string Partition = "contract";
    private const int MaxRecentEntries = 200;
    private const int ParallelReads = 8;

    // What this instance last wrote, which saves reading the busy contracts back. The ETag shows when it is out of
    // date.
    private Dictionary<string, Row> lastFolded = [];

    /// <summary>A contract's counts as of a commit, or <c>null</c> when it has no events.</summary>
    public async Task<ContractCounts?> GetAsync(Commit commit, string contract, CancellationToken cancel)
    {
        var row =
            commit.Folds == 0
                ? Row.None
                : await shared.GetAsync(
                    (commit.ArchiveId, commit.Folds, commit.Folding, contract),
                    token => ReadRowAsync(contract, token),
                    found => 100L * (found.Counts?.Names.Count ?? 0),
                    cancel
                );
        return AsOf(commit, contract, row, row.Fold < commit.Folds ? await FoldingAsync(commit, cancel) : Tally.Empty);
    }

    /// <summary>
    /// Up to <paramref name="limit"/> contracts with events, in the order of their ids, after the given one.
    /// </summary>
    public async Task<List<(string Contract, ContractCounts Counts)>> ListAsync(
        Commit commit,
        string after,
        int limit,
        CancellationToken cancel
    )
    {
        var folding = await FoldingAsync(commit, cancel);
        var (found, _) =
            commit.Folds == 0
                ? ([], false)
                : await state.QueryAsync(Partition, after + "!", "~", limit, columns: null, cancel);
        var rows = found.ToDictionary(row => row.RowKey, Row.From);
        return
        [
            .. rows
                .Keys.Union(folding.Contracts.Keys)
                .Union(commit.RecentCounts.Contracts.Keys)
                .Where(contract => string.CompareOrdinal(contract, after) > 0)
                .Order(StringComparer.Ordinal)
                .Take(limit)
                .Select(contract =>
                    (contract, AsOf(commit, contract, rows.GetValueOrDefault(contract, Row.None), folding)!)
                ),
        ];
    }

    /// <summary>Moves recent counts that have grown too large out of a commit that is about to be stored.</summary>
    public async Task<Commit> HandOverAsync(Commit commit, CancellationToken cancel)
    {
        if (commit.RecentCounts.Entries <= MaxRecentEntries)
        {
            return commit;
        }

        await FoldAsync(commit, cancel);
        var name = Attachments.NewName("counts");
        await attachments.WriteAsync(
            name,
            Packing.Pack(JsonSerializer.SerializeToUtf8Bytes(commit.RecentCounts.Contracts, StoredJson.Default.Counts)),
            cancel
        );
        return commit with { RecentCounts = Tally.Empty, Folds = commit.Folds + 1, Folding = name };
    }

    /// <summary>Adds the tally that the commit has handed over, if any, to the contracts' rows.</summary>
    public async Task FoldAsync(Commit commit, CancellationToken cancel)
    {
        // An attachment is deleted only after it has been folded in.
        if (commit.Folding is null || await ReadTallyAsync(commit.Folding, cancel) is not { } tally)
        {
            return;
        }

        var (known, written) = (lastFolded, new Dictionary<string, Row>());
        foreach (var part in tally.Contracts.Chunk(Table.MaxBatchRows))
        {
            while (!await TryFoldAsync(part, commit.Folds, known, written, cancel))
            {
                known = [];
            }
        }

        lastFolded = written;
    }

    private static ContractCounts? AsOf(Commit commit, string contract, Row row, Tally folding)
    {
        if (row.Fold > commit.Folds)
        {
            throw new StaleCommitException();
        }

        var folded =
            row.Fold < commit.Folds
                ? ContractCounts.Sum(row.Counts, folding.Contracts.GetValueOrDefault(contract))
                : row.Counts;
        return ContractCounts.Sum(folded, commit.RecentCounts.Contracts.GetValueOrDefault(contract));
    }

    private async Task<bool> TryFoldAsync(
        KeyValuePair<string, ContractCounts>[] deltas,
        long fold,
        Dictionary<string, Row> known,
        Dictionary<string, Row> written,
        CancellationToken cancel
    )
    {
        var rows = new Row[deltas.Length];
        await Parallel.ForAsync(
            0,
            deltas.Length,
            new ParallelOptions { MaxDegreeOfParallelism = ParallelReads, CancellationToken = cancel },
            async (i, token) =>
                rows[i] =
                    known.TryGetValue(deltas[i].Key, out var row) && row.Fold < fold
                        ? row
                        : await ReadRowAsync(deltas[i].Key, token)
        );

        var changes = deltas
            .Zip(rows)
            .Where(pair => pair.Second.Fold < fold)
            .Select(pair =>
                (
                    Contract: pair.First.Key,
                    Row: pair.Second with
                    {
                        Fold = fold,
                        Counts = ContractCounts.Sum(pair.Second.Counts, pair.First.Value),
                    }
                )
            )
            .Select(change => (change.Contract, change.Row, Entity: change.Row.ToEntity(change.Contract)));
        foreach (var batch in Table.Batches(changes, change => change.Entity.Data().Length))
        {
            var actions = batch.ConvertAll(change => new TableTransactionAction(
                change.Row.ETag == default ? TableTransactionActionType.Add : TableTransactionActionType.UpdateReplace,
                change.Entity,
                change.Row.ETag
            ));
            if (await state.TrySubmitAsync(actions, cancel) is not { } tags)
            {
                return false;
            }

            foreach (var (change, tag) in batch.Zip(tags).Where(pair => pair.Second != default))
            {
                written[change.Contract] = change.Row with { ETag = tag };
            }
        }

        return true;
    }

    private async Task<Tally> FoldingAsync(Commit commit, CancellationToken cancel) =>
        commit.Folding is not { } name
            ? Tally.Empty
            : await shared.GetAsync(
                name,
                async token => await ReadTallyAsync(name, token) ?? throw new StaleCommitException(),
                tally => 100L * tally.Entries,
                cancel
            );

    private async Task<Tally?> ReadTallyAsync(string name, CancellationToken cancel) =>
        await attachments.ReadAsync(name, cancel) is { } data
            ? new Tally(JsonSerializer.Deserialize(Packing.Unpack(data).Span, StoredJson.Default.Counts)!)
            : null;

    private async Task<Row> ReadRowAsync(string contract, CancellationToken cancel) =>
        await state.GetAsync(Partition, contract, cancel) is { } row ? Row.From(row) : Row.None;

    private sealed record Row(ETag ETag, long Fold, ContractCounts? Counts)
    {
        public static Row None { get; } = new(default, 0, null);

        public static Row From(TableEntity row) =>
            new(
                row.ETag,
                row.GetInt64("Fold") ?? 0,
                JsonSerializer.Deserialize(Packing.Unpack(row.Data()).Span, StoredJson.Default.ContractCounts)
            );

        public TableEntity ToEntity(string contract) =>
            new TableEntity(Partition, contract) { ["Fold"] = Fold }.WithData(
                Packing.Pack(JsonSerializer.SerializeToUtf8Bytes(Counts, StoredJson.Default.ContractCounts!))
            );
    }
}
