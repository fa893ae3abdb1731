using System.Runtime.CompilerServices;
using Azure;
using Azure.Data.Tables;

namespace Ingestor.Archive.Storage;

/// <summary>
/// One table. Follows continuation tokens, and turns every failure into a <see cref="StorageException"/>.
/// </summary>
internal sealed class Table(string name, Lazy<TableServiceClient> service)
{
    public const int MaxBatchRows = 100;

    /// <summary>
    /// A batch may be 4 MiB on the wire, where binary grows by a third as base64 and each row adds headers.
    /// </summary>
    public const int MaxBatchBytes = 2_500_000;

    /// <summary>A filter may hold 15 comparisons, and one is the partition's.</summary>
    public const int MaxKeysPerQuery = 14;

    /// <summary>The most rows that one request returns.</summary>
    public const int MaxPageRows = 1000;

    // The ETag is made from the timestamp, and may be left out without it.
    private static readonly string[] KeyColumns = ["PartitionKey", "RowKey", "Timestamp"];

    private readonly StorageCalls calls = new("table", name);
    private readonly Lazy<TableClient> client = new(() => service.Value.GetTableClient(name));

    public Task CreateAsync(CancellationToken cancel) =>
        calls.WriteAsync("create", token => client.Value.CreateIfNotExistsAsync(token), cancel);

    /// <summary>The row, or <c>null</c> when it or the whole table does not exist.</summary>
    public Task<Row?> GetAsync(string partition, string key, CancellationToken cancel) =>
        calls.RunAsync(
            "get",
            async () =>
            {
                try
                {
                    var found = await client.Value.GetEntityIfExistsAsync<TableEntity>(
                        partition,
                        key,
                        cancellationToken: cancel
                    );
                    return found.HasValue ? new Row(found.Value!) : null;
                }
                catch (RequestFailedException failure) when (failure.Status == 404)
                {
                    return null;
                }
            },
            cancel
        );

    /// <summary>
    /// Those of some rows that exist. Azure scans the partition for several keys at once, so this is for small
    /// partitions.
    /// </summary>
    public async Task<List<Row>> GetManyAsync(string partition, IEnumerable<string> keys, CancellationToken cancel)
    {
        var rows = new List<Row>();
        foreach (var some in keys.Chunk(MaxKeysPerQuery))
        {
            var anyKey = string.Join(" or ", some.Select(key => TableClient.CreateQueryFilter($"RowKey eq {key}")));
            var filter = $"{TableClient.CreateQueryFilter($"PartitionKey eq {partition}")} and ({anyKey})";
            rows.AddRange(await FindAllAsync(filter, cancel));
        }

        return rows;
    }

    /// <summary>
    /// Up to <paramref name="top"/> rows with <paramref name="from"/> &lt;= key &lt; <paramref name="before"/>, and
    /// whether more may follow.
    /// </summary>
    public Task<(List<Row> Rows, bool More)> QueryAsync(
        string partition,
        string from,
        string before,
        int top,
        IEnumerable<string>? columns,
        CancellationToken cancel
    ) => QueryAsync(partition, from, before, top, Math.Min(top, MaxPageRows), columns, cancel);

    /// <summary>
    /// The same with fewer rows in each request, for large ones: a reply takes several times its size while it is read.
    /// </summary>
    public Task<(List<Row> Rows, bool More)> QueryAsync(
        string partition,
        string from,
        string before,
        int top,
        int rowsPerRequest,
        IEnumerable<string>? columns,
        CancellationToken cancel
    ) =>
        calls.RunAsync(
            "query",
            async () =>
            {
                var filter = KeysBetween(partition, from, before);
                var query = client.Value.QueryAsync<TableEntity>(filter, rowsPerRequest, columns, cancel);
                var rows = new List<Row>();

                // Azure may answer with a short or empty page and a token; only the missing token means the end.
                await foreach (var page in query.AsPages())
                {
                    rows.AddRange(page.Values.Select(entity => new Row(entity)));
                    if (rows.Count >= top)
                    {
                        return (rows, page.ContinuationToken is not null);
                    }
                }

                return (rows, false);
            },
            cancel
        );

    /// <summary>All the rows between two keys that meet a condition on their columns, such as <c>Low le {7}</c>.</summary>
    public async Task<List<Row>> QueryWhereAsync(
        string partition,
        string from,
        string before,
        FormattableString condition,
        CancellationToken cancel
    )
    {
        var filter = $"{KeysBetween(partition, from, before)} and {TableClient.CreateQueryFilter(condition)}";
        return await FindAllAsync(filter, cancel);
    }

    /// <summary>
    /// The keys and ETags of all rows in all partitions, in pages that are never empty. There are none without a table.
    /// </summary>
    public async IAsyncEnumerable<List<Row>> ScanKeysAsync([EnumeratorCancellation] CancellationToken cancel)
    {
        var query = client.Value.QueryAsync<TableEntity>((string?)null, MaxPageRows, KeyColumns, cancel);
        await using var pages = query.AsPages().GetAsyncEnumerator(cancel);
        while (await TryTurnPageAsync(pages, cancel))
        {
            if (pages.Current.Values.Count > 0)
            {
                yield return [.. pages.Current.Values.Select(entity => new Row(entity))];
            }
        }
    }

    /// <summary>
    /// Replaces a version of the row, or adds the row if none is named. Returns the new ETag, or <c>null</c> when
    /// another version is there. That version can be this very write, if its first reply was lost.
    /// </summary>
    public async Task<ETag?> TrySaveAsync(Row row, ETag replaces, CancellationToken cancel)
    {
        var saved = await UnlessConflictAsync(
            calls.WriteAsync(
                "save",
                token =>
                    replaces == default
                        ? client.Value.AddEntityAsync(row.Entity, token)
                        : client.Value.UpdateEntityAsync(row.Entity, replaces, TableUpdateMode.Replace, token),
                cancel
            )
        );
        return saved?.Headers.ETag;
    }

    /// <summary>
    /// Applies one partition's changes together. Returns their new ETags, or <c>null</c> as <see cref="TrySaveAsync"/>
    /// does.
    /// </summary>
    public async Task<IReadOnlyList<ETag>?> TrySubmitAsync(IReadOnlyList<RowChange> changes, CancellationToken cancel)
    {
        var submitted = await UnlessConflictAsync(
            calls.WriteAsync(
                "batch",
                token => client.Value.SubmitTransactionAsync(changes.Select(change => change.Action), token),
                cancel
            )
        );
        return submitted?.Value.Select(response => response.Headers.ETag ?? default).ToList();
    }

    /// <summary>Overwrites one batch of rows, as <see cref="Batches"/> cuts them.</summary>
    public Task UpsertAsync(IReadOnlyList<Row> rows, CancellationToken cancel) =>
        rows.Count == 1
            ? calls.WriteAsync(
                "upsert",
                token => client.Value.UpsertEntityAsync(rows[0].Entity, TableUpdateMode.Replace, token),
                cancel
            )
            : calls.WriteAsync(
                "batch",
                token => client.Value.SubmitTransactionAsync(rows.Select(row => RowChange.Upsert(row).Action), token),
                cancel
            );

    public Task DeleteAsync(string partition, string key, CancellationToken cancel) =>
        calls.WriteAsync(
            "delete",
            token => client.Value.DeleteEntityAsync(partition, key, cancellationToken: token),
            cancel
        );

    /// <summary>
    /// Deletes these versions of up to <see cref="MaxBatchRows"/> rows of one partition, or none if one has changed or
    /// is gone. They can be gone through this very call, if its first reply was lost.
    /// </summary>
    public async Task<bool> TryDeleteAsync(IReadOnlyList<Row> rows, CancellationToken cancel)
    {
        // The client would take a missing ETag for any version.
        if (rows.Any(row => row.ETag == default))
        {
            throw new ArgumentException("A row has no ETag.", nameof(rows));
        }

        if (rows is not [var only])
        {
            return rows.Count == 0
                || await TrySubmitAsync([.. rows.Select(RowChange.DeleteVersion)], cancel) is not null;
        }

        var deleted = await UnlessConflictAsync(
            calls.WriteAsync(
                "delete",
                token => client.Value.DeleteEntityAsync(only.Partition, only.Key, only.ETag, token),
                cancel
            )
        );
        return deleted is { Status: not 404 };
    }

    /// <summary>Cuts one partition's rows into batches that fit Azure's limits on count and size.</summary>
    public static IEnumerable<List<T>> Batches<T>(IEnumerable<T> rows, Func<T, int> bytesOf)
    {
        var batch = new List<T>();
        var bytes = 0;
        foreach (var row in rows)
        {
            if (batch.Count == MaxBatchRows || (batch.Count > 0 && bytes + bytesOf(row) > MaxBatchBytes))
            {
                yield return batch;
                batch = [];
                bytes = 0;
            }

            batch.Add(row);
            bytes += bytesOf(row);
        }

        if (batch.Count > 0)
        {
            yield return batch;
        }
    }

    private static string KeysBetween(string partition, string from, string before) =>
        TableClient.CreateQueryFilter($"PartitionKey eq {partition} and RowKey ge {from} and RowKey lt {before}");

    private static async Task<T?> UnlessConflictAsync<T>(Task<T> write)
        where T : class
    {
        try
        {
            return await write;
        }
        catch (StorageException failure) when (IsConflict(failure.InnerException))
        {
            return null;
        }
    }

    private static bool IsConflict(Exception? failure) =>
        failure is RequestFailedException { Status: 409 or 412 or 404 } refused
        && refused.ErrorCode is not ("TableNotFound" or "TableBeingDeleted");

    private async Task<List<Row>> FindAllAsync(string filter, CancellationToken cancel)
    {
        var query = client.Value.QueryAsync<TableEntity>(filter, cancellationToken: cancel);
        var found = await calls.RunAsync("query", () => query.ToListAsync(cancel).AsTask(), cancel);
        return found.ConvertAll(entity => new Row(entity));
    }

    private async Task<bool> TryTurnPageAsync(IAsyncEnumerator<Page<TableEntity>> pages, CancellationToken cancel)
    {
        try
        {
            return await calls.RunAsync("query", () => pages.MoveNextAsync().AsTask(), cancel);
        }
        catch (StorageException failure) when (StorageCalls.RefusalOf(failure) is { Status: 404 })
        {
            return false;
        }
    }
}
