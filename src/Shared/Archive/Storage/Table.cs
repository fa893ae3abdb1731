using System.Diagnostics;
using Azure;
using Azure.Data.Tables;
using Azure.Identity;
using Polly;
using Polly.Retry;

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

    // Throttling inside a batch comes back under HTTP 202, which the client does not retry by itself.
    private static readonly ResiliencePipeline WhileThrottled = new ResiliencePipelineBuilder()
        .AddRetry(
            new RetryStrategyOptions
            {
                ShouldHandle = new PredicateBuilder().Handle<RequestFailedException>(failure =>
                    failure.Status is 408 or 429 or >= 500
                ),
                MaxRetryAttempts = 4,
                Delay = TimeSpan.FromMilliseconds(250),
                BackoffType = DelayBackoffType.Exponential,
                UseJitter = true,
            }
        )
        .Build();

    private readonly Lazy<TableClient> client = new(() => service.Value.GetTableClient(name));

    public Task CreateAsync(CancellationToken cancel) =>
        WriteAsync("create", token => client.Value.CreateIfNotExistsAsync(token), cancel);

    /// <summary>The row, or <c>null</c> when it or the whole table does not exist.</summary>
    public Task<Row?> GetAsync(string partition, string key, CancellationToken cancel) =>
        CallAsync(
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
            var query = client.Value.QueryAsync<TableEntity>(filter, cancellationToken: cancel);
            var found = await CallAsync("query", () => query.ToListAsync(cancel).AsTask(), cancel);
            rows.AddRange(found.Select(entity => new Row(entity)));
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
        CallAsync(
            "query",
            async () =>
            {
                var filter = TableClient.CreateQueryFilter(
                    $"PartitionKey eq {partition} and RowKey ge {from} and RowKey lt {before}"
                );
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

    /// <summary>
    /// Replaces a version of the row, or adds the row if none is named. Returns the new ETag, or <c>null</c> when
    /// another version is there. That version can be this very write, if its first reply was lost.
    /// </summary>
    public async Task<ETag?> TrySaveAsync(Row row, ETag replaces, CancellationToken cancel)
    {
        var saved = await UnlessConflictAsync(
            WriteAsync(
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
            WriteAsync(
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
            ? WriteAsync(
                "upsert",
                token => client.Value.UpsertEntityAsync(rows[0].Entity, TableUpdateMode.Replace, token),
                cancel
            )
            : WriteAsync(
                "batch",
                token => client.Value.SubmitTransactionAsync(rows.Select(row => RowChange.Upsert(row).Action), token),
                cancel
            );

    public Task DeleteAsync(string partition, string key, CancellationToken cancel) =>
        WriteAsync("delete", token => client.Value.DeleteEntityAsync(partition, key, cancellationToken: token), cancel);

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

    private Task<T> WriteAsync<T>(string operation, Func<CancellationToken, Task<T>> write, CancellationToken cancel) =>
        CallAsync(
            operation,
            () => WhileThrottled.ExecuteAsync(async token => await write(token), cancel).AsTask(),
            cancel
        );

    private async Task<T> CallAsync<T>(string operation, Func<Task<T>> call, CancellationToken cancel)
    {
        using var span = Diagnostics
            .Source.StartActivity($"storage {operation}", ActivityKind.Client)
            ?.SetTag("db.collection.name", name);
        try
        {
            return await call();
        }
        catch (Exception failure) when (Describe(failure) is { } cause)
        {
            cancel.ThrowIfCancellationRequested();
            span?.SetStatus(ActivityStatusCode.Error, cause);
            throw new StorageException($"storage failed on table {name}: {cause}", failure);
        }
    }

    // The client's own messages can quote a URL with its signature, so they are not passed on.
    private static string? Describe(Exception failure) =>
        failure switch
        {
            AggregateException { InnerExceptions: [.., var last] } => Describe(last),
            RequestFailedException { Status: 0 } or IOException or HttpRequestException => "it cannot be reached",
            RequestFailedException { Status: 401 or 403 } refused =>
                $"access was refused ({refused.Status} {refused.ErrorCode}); check STORAGE_CONNECTION and the identity's table role",
            RequestFailedException refused => $"it answered {refused.Status} {refused.ErrorCode}".TrimEnd(),
            AuthenticationFailedException => "no identity could sign in to it",
            OperationCanceledException => "it did not answer in time",
            _ => null,
        };
}
