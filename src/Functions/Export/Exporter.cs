using System.Runtime.CompilerServices;
using Ingestor.Archive.Storage;
using Ingestor.Functions.Export.Columns;
using Ingestor.Functions.Export.Forms;
using Ingestor.Ingestion;
using Ingestor.Queries;
using Ingestor.Stellar;
using Microsoft.Extensions.Hosting;

namespace Ingestor.Functions.Export;

/// <summary>
/// Sends the rows of every match of a query under one commit, oldest first. Only an export that is whole ends like a
/// whole response.
/// </summary>
internal sealed class Exporter(EventReader reader, TimeProvider time, IHostApplicationLifetime host)
{
    // Several blocks of sealed history for each request to storage. A slice's own limit bounds the bytes.
    private const int EventsPerRead = 10_000;

    // For a client that has stopped reading. It too ends before functionTimeout in host.json.
    private static readonly TimeSpan HardLimit = Downloads.Lifetime + TimeSpan.FromMinutes(1);

    // Azure's front end drops a request that is silent for 230 seconds.
    private static readonly TimeSpan LongestSilence = TimeSpan.FromSeconds(180);

    // Nothing is sent meanwhile, so it leaves half of that for finding the first row again.
    private static readonly TimeSpan LongestSurvey = LongestSilence / 2;

    /// <param name="invocation">Cancelled when the Functions host wants the function to end.</param>
    public async Task SendAsync<TRow>(
        HttpRequest request,
        ExportRequest asked,
        ExportSource<TRow> source,
        CancellationToken invocation
    )
    {
        var response = request.HttpContext.Response;
        using var dropping = CancellationTokenSource.CreateLinkedTokenSource(request.HttpContext.RequestAborted);
        using var ending = CancellationTokenSource.CreateLinkedTokenSource(
            dropping.Token,
            invocation,
            host.ApplicationStopping
        );
        dropping.CancelAfter(HardLimit);
        var cancel = ending.Token;
        using var streamed = new StreamedBody(response, dropping.Token);
        var body = new ExportBody(response, streamed, time, cancel);

        var resolved = await source.ResolveAsync(await reader.ReadCommitAsync(asked.Cursor, cancel), cancel);
        IAsyncEnumerable<Batch<TRow>> Batches() => BatchesAsync(source, resolved, asked.Cursor, cancel);

        RowWriter<TRow> writer = asked.Form switch
        {
            ExportForm.Csv => new CsvRows<TRow>(body, source.Columns),
            ExportForm.Parquet => await ParquetRows<TRow>.StartAsync(
                body,
                source.Columns,
                await FindTypesAsync(source.Columns, Batches(), body, request.Parameters()),
                Downloads.CompletenessHeaders(resolved),
                cancel
            ),
            _ => new JsonLines<TRow>(body, source),
        };
        Downloads.AddHeaders(response, resolved, writer.ContentType, $"{source.Name}.{writer.FileEnding}");
        try
        {
            await WriteAsync(Batches(), writer, body);
        }
        catch (Exception failure)
            when (CanResumeAfter(failure) && response.HasStarted && !dropping.IsCancellationRequested)
        {
            var cause = failure is OperationCanceledException ? "this instance is shutting down" : failure.Message;
            throw new BrokenOffException($"An export was broken off, for its client to resume: {cause}");
        }
    }

    private static async Task<ColumnType[]> FindTypesAsync<TRow>(
        IReadOnlyList<Column<TRow>> columns,
        IAsyncEnumerable<Batch<TRow>> batches,
        ExportBody body,
        QueryParameters parameters
    )
    {
        var survey = new TypeSurvey<TRow>(columns, parameters.Warn);
        if (survey.IsSettled)
        {
            return survey.Finish();
        }

        await foreach (var (rows, next) in batches)
        {
            survey.Add(rows);
            if (next is not null && body.Silence >= LongestSurvey)
            {
                survey.GiveUp($"the rows could not all be read within {LongestSurvey.TotalSeconds} seconds");
            }

            if (survey.IsSettled)
            {
                break;
            }
        }

        // A scan that was left early still has events.
        RequestMemory.ReleaseAll();
        return survey.Finish();
    }

    private static async Task WriteAsync<TRow>(
        IAsyncEnumerable<Batch<TRow>> batches,
        RowWriter<TRow> writer,
        ExportBody body
    )
    {
        await foreach (var (rows, next) in batches)
        {
            await writer.WriteAsync(rows);
            if (next is not { } searchedThrough)
            {
                continue;
            }

            body.RequireTime();

            // Resuming from the last id would search the same ledgers again, so the refusal that such a request ends in
            // names a cursor past them.
            if (body.Silence >= LongestSilence)
            {
                throw new QueryTooLargeException(
                    $"nothing matched within the limit of {LongestSilence.TotalSeconds} seconds; go on with cursor={searchedThrough}"
                );
            }
        }

        await writer.EndAsync();
    }

    private static bool CanResumeAfter(Exception failure) =>
        failure is StorageException or BusyException or QueryTooLargeException or OperationCanceledException;

    private static async IAsyncEnumerable<Batch<ChainEvent>> ReadAsync(
        MatchScan scan,
        [EnumeratorCancellation] CancellationToken cancel
    )
    {
        while (!scan.IsDone)
        {
            var events = await scan.NextAsync(EventsPerRead, cancel);
            yield return new(events, scan.IsDone ? null : scan.Position);
        }
    }

    private async IAsyncEnumerable<Batch<TRow>> BatchesAsync<TRow>(
        ExportSource<TRow> source,
        ResolvedQuery resolved,
        EventId? cursor,
        [EnumeratorCancellation] CancellationToken cancel
    )
    {
        var scan = await reader.ScanAsync(resolved, ascending: true, cursor, share: false, cancel);

        // The next events are read and unpacked while these are sent.
        await foreach (var (events, next) in Prefetch.OneAheadAsync(token => ReadAsync(scan, token), cancel))
        {
            yield return new(events.Count == 0 ? [] : await source.RowsAsync(resolved.Commit, events, cancel), next);
            RequestMemory.Release(events);
        }
    }

    /// <param name="Next">The cursor after them, unless they are the last.</param>
    private sealed record Batch<TRow>(List<TRow> Rows, EventId? Next);
}
