using Ingestor.Archive.Commits;
using Ingestor.Archive.Storage;
using Ingestor.Calls;
using Ingestor.Queries;
using Ingestor.Stellar;
using Microsoft.Extensions.Hosting;

namespace Ingestor.Functions.Streaming;

/// <summary>Opens streams. Whatever can still be a plain HTTP answer is decided here, before the first byte.</summary>
internal sealed class EventStreams(
    EventReader reader,
    EventNames names,
    CallArchive calls,
    TipWatcher watcher,
    StreamOptions options,
    IHostApplicationLifetime host
)
{
    private const string LastEventId = "Last-Event-ID";
    private const string NoCache = "no-cache, no-store";

    private static readonly TimeSpan ReconnectAfter = TimeSpan.FromSeconds(5);

    /// <param name="invocation">Cancelled when the Functions host wants the function to end.</param>
    public async Task ServeAsync(HttpRequest request, CancellationToken invocation)
    {
        var response = request.HttpContext.Response;
        var aborted = request.HttpContext.RequestAborted;
        var parameters = request.Parameters();

        // An EventSource reconnects with its first URL, so the header is the later word.
        var resumed = ReadLastEventId(request);
        var query = QueryParser.ReadQuery(parameters);
        query.RequireGroupsOf(reader.Store.Watch);
        var view = EventView.Read(parameters);
        var cursor = parameters.Cursor("cursor");
        query = query.ResumedAt(resumed ?? cursor);
        try
        {
            var lookup = await calls.LookUpHashAsync(query, aborted);
            query = lookup.Query;
            if (lookup.IsUnknownHash)
            {
                parameters.Warn(
                    "No call with this hash is held yet, so a fee bump is followed only by its outer hash."
                );
            }
        }
        catch (StorageException) when (resumed is not null)
        {
            await AskToReconnectAsync(response, view, "storage is down; try again", aborted);
            return;
        }

        var course = new StreamCourse(reader, watcher.Window, query, resumed ?? cursor);

        using var ending = CancellationTokenSource.CreateLinkedTokenSource(
            aborted,
            invocation,
            host.ApplicationStopping
        );
        using var dropping = CancellationTokenSource.CreateLinkedTokenSource(aborted);
        using var grace = ending.Token.Register(() => dropping.CancelAfter(options.Grace));
        ending.CancelAfter(options.Lifetime);

        var commit = await LocateAsync(course, query, isResuming: resumed is not null, ending.Token);
        if (course.IsOver)
        {
            // The one answer that tells an EventSource to stop reconnecting.
            response.Headers.CacheControl = NoCache;
            response.StatusCode = StatusCodes.Status204NoContent;
            return;
        }

        if (watcher.Listeners >= options.MaxListeners)
        {
            var cause = $"this instance has its limit of {options.MaxListeners} open streams; try again";
            if (resumed is null)
            {
                throw new BusyException(cause);
            }

            await AskToReconnectAsync(response, view, cause, dropping.Token);
            return;
        }

        using var body = Open(response, dropping.Token);
        await watcher.WatchDuringAsync(() =>
            new Listener(course, body, view, names, watcher, options).RunAsync(commit, ending.Token)
        );
    }

    private static EventId? ReadLastEventId(HttpRequest request) =>
        new QueryParameters([new(LastEventId, request.Headers[LastEventId])]).Cursor(LastEventId);

    private static StreamedBody Open(HttpResponse response, CancellationToken dropping)
    {
        response.ContentType = "text/event-stream";
        response.Headers.CacheControl = NoCache;
        response.Headers["X-Accel-Buffering"] = "no";
        return new(response, dropping);
    }

    /// <summary>An EventSource gives up for good at a 503, but comes back after a stream that has ended.</summary>
    private static async Task AskToReconnectAsync(
        HttpResponse response,
        EventView view,
        string cause,
        CancellationToken cancel
    )
    {
        using var body = Open(response, cancel);
        var frames = new Frames(body, view);
        frames.Retry(ReconnectAfter);
        frames.Warning(cause);
        await body.SendAsync();
    }

    private async Task<Commit?> LocateAsync(
        StreamCourse course,
        EventQuery query,
        bool isResuming,
        CancellationToken cancel
    )
    {
        try
        {
            var commit = await reader.Store.Commits.ReadAsync(cancel);
            await course.LocateAsync(commit, cancel);

            // For a group's warnings, which go out in a header.
            reader.CompletenessOf(commit, query);
            return commit;
        }
        catch (Exception failure) when (isResuming && failure is StorageException or OperationCanceledException)
        {
            // An EventSource gives up for good at a 503, so one that is resuming is let in, and waits there.
            return null;
        }
    }
}
