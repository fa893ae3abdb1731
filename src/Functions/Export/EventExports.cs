using System.Runtime.CompilerServices;
using Ingestor.Archive.Storage;
using Ingestor.Calls;
using Ingestor.Ingestion;
using Ingestor.Queries;
using Ingestor.Stellar;
using Microsoft.Extensions.Hosting;

namespace Ingestor.Functions.Export;

/// <summary>
/// Every match of a query under one commit, oldest first. Only an export that is whole ends like a whole response.
/// </summary>
internal sealed class EventExports(
    EventReader reader,
    EventNames names,
    CallArchive calls,
    TimeProvider time,
    IHostApplicationLifetime host
)
{
    // Several blocks of sealed history for each request to storage. A slice's own limit bounds the bytes.
    private const int EventsPerRead = 10_000;

    // For a client that has stopped reading. It too ends before functionTimeout in host.json.
    private static readonly TimeSpan HardLimit = Downloads.Lifetime + TimeSpan.FromMinutes(1);

    // Azure's front end drops a request that is silent for 230 seconds.
    private static readonly TimeSpan LongestSilence = TimeSpan.FromSeconds(180);

    /// <param name="invocation">Cancelled when the Functions host wants the function to end.</param>
    public async Task ServeAsync(HttpRequest request, CancellationToken invocation)
    {
        var response = request.HttpContext.Response;
        var parameters = request.Parameters();
        var query = QueryParser.ReadQuery(parameters);
        var view = EventView.Read(parameters);
        var cursor = parameters.Cursor("cursor");
        var isCsv = parameters.Choice("as", ("ndjson", false), ("csv", true)) ?? false;
        var lookup = await calls.LookUpHashAsync(query, request.HttpContext.RequestAborted);

        using var dropping = CancellationTokenSource.CreateLinkedTokenSource(request.HttpContext.RequestAborted);
        using var ending = CancellationTokenSource.CreateLinkedTokenSource(
            dropping.Token,
            invocation,
            host.ApplicationStopping
        );
        dropping.CancelAfter(HardLimit);
        using var body = new StreamedBody(response, dropping.Token);
        using var csv = isCsv ? new CsvRows(body, view) : null;
        var lines = new JsonLines();
        var startedAt = time.GetUtcNow();

        var resolved = await reader.ResolveAsync(
            await reader.ReadCommitAsync(cursor, ending.Token),
            lookup.Query,
            ending.Token
        );
        parameters.Warn(await calls.FeeBumpWarningAsync(lookup, resolved, ending.Token));
        var scan = await reader.ScanAsync(resolved, ascending: true, cursor, share: false, ending.Token);
        Downloads.AddHeaders(
            response,
            resolved,
            isCsv ? "text/csv; charset=utf-8" : "application/x-ndjson",
            isCsv ? "events.csv" : "events.ndjson"
        );
        csv?.WriteHeader();
        try
        {
            var sentAt = startedAt;

            // The next events are read and unpacked while these are sent.
            await foreach (var (events, next) in Prefetch.OneAheadAsync(token => ReadAsync(scan, token), ending.Token))
            {
                if (events.Count > 0)
                {
                    await (csv is null ? SendJsonAsync(events) : SendCsvAsync(events, csv));
                    RequestMemory.Release(events);
                    sentAt = time.GetUtcNow();
                }

                if (next is { } position)
                {
                    RequireTime();
                    RequireRecentMatch(sentAt, position);
                }
            }

            await body.SendAsync();
        }
        catch (Exception failure)
            when (CanResumeAfter(failure) && response.HasStarted && !dropping.IsCancellationRequested)
        {
            var cause = failure is OperationCanceledException ? "this instance is shutting down" : failure.Message;
            throw new BrokenOffException($"An export was broken off, for its client to resume: {cause}");
        }

        async Task SendJsonAsync(List<ChainEvent> events)
        {
            var form = await names.JsonForAsync(resolved.Commit, events, view, ending.Token);
            await lines.WriteAsync(events, form, async piece =>
            {
                RequireTime();
                await body.SendAsync(piece);
            });
        }

        async Task SendCsvAsync(List<ChainEvent> events, CsvRows rows)
        {
            foreach (var e in events)
            {
                if (body.IsFull)
                {
                    await body.SendAsync();
                    RequireTime();
                }

                rows.Write(e);
            }

            await body.SendAsync();
        }

        void RequireTime()
        {
            ending.Token.ThrowIfCancellationRequested();
            if (response.HasStarted && time.GetUtcNow() - startedAt >= Downloads.Lifetime)
            {
                throw new QueryTooLargeException($"it reached the limit of {Downloads.Lifetime.TotalMinutes} minutes");
            }
        }
    }

    private static async IAsyncEnumerable<Matches> ReadAsync(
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

    private static bool CanResumeAfter(Exception failure) =>
        failure is StorageException or BusyException or QueryTooLargeException or OperationCanceledException;

    // Resuming from the last id would search the same ledgers again, so the refusal that such a request ends in names a
    // cursor past them.
    private void RequireRecentMatch(DateTimeOffset sentAt, EventId searchedThrough)
    {
        if (time.GetUtcNow() - sentAt >= LongestSilence)
        {
            throw new QueryTooLargeException(
                $"nothing matched within the limit of {LongestSilence.TotalSeconds} seconds; go on with cursor={searchedThrough}"
            );
        }
    }

    /// <param name="Next">The cursor after them, unless they are the last.</param>
    private sealed record Matches(List<ChainEvent> Events, EventId? Next);
}
