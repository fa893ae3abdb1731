using Ingestor.Archive.Commits;
using Ingestor.Archive.Storage;
using Ingestor.Queries;
using Ingestor.Stellar;
using Microsoft.Extensions.Hosting;

namespace Ingestor.Functions.Streaming;

/// <summary>Opens streams. Whatever can still be a plain HTTP answer is decided here, before the first byte.</summary>
internal sealed class EventStreams(
    EventReader reader,
    EventNames names,
    TipWatcher watcher,
    StreamOptions options,
    IHostApplicationLifetime host
)
{
    private const string LastEventId = "Last-Event-ID";

    private static readonly TimeSpan RetryWhenFull = TimeSpan.FromSeconds(5);

    /// <param name="invocation">Cancelled when the Functions host wants the function to end.</param>
    public async Task ServeAsync(HttpRequest request, CancellationToken invocation)
    {
        var response = request.HttpContext.Response;
        var aborted = request.HttpContext.RequestAborted;
        var parameters = request.Parameters();
        var query = QueryParser.ReadQuery(parameters);
        var view = EventView.Read(parameters);
        var cursor = parameters.Cursor("cursor");

        // An EventSource reconnects with its first URL, so the header is the later word.
        var resumed = ReadLastEventId(request);
        var course = new StreamCourse(reader, watcher.Window, query, resumed ?? cursor);

        using var ending = CancellationTokenSource.CreateLinkedTokenSource(
            aborted,
            invocation,
            host.ApplicationStopping
        );
        using var dropping = CancellationTokenSource.CreateLinkedTokenSource(aborted);
        using var grace = ending.Token.Register(() => dropping.CancelAfter(options.Grace));
        ending.CancelAfter(options.Lifetime);

        var commit = await LocateAsync(course, isResuming: resumed is not null, ending.Token);
        response.Headers.CacheControl = "no-cache, no-store";
        if (course.IsOver)
        {
            // The one answer that tells an EventSource to stop reconnecting.
            response.StatusCode = StatusCodes.Status204NoContent;
            return;
        }

        response.ContentType = "text/event-stream";
        response.Headers["X-Accel-Buffering"] = "no";
        using var body = new StreamedBody(response, dropping.Token);
        if (watcher.Listeners >= options.MaxListeners)
        {
            await TurnAwayAsync(body, view, isResuming: resumed is not null);
            return;
        }

        await watcher.WatchDuringAsync(() =>
            new Listener(course, body, view, names, watcher, options).RunAsync(commit, ending.Token)
        );
    }

    private static EventId? ReadLastEventId(HttpRequest request) =>
        new QueryParameters([new(LastEventId, request.Headers[LastEventId])]).Cursor(LastEventId);

    private async Task TurnAwayAsync(StreamedBody body, EventView view, bool isResuming)
    {
        var cause = $"this instance has its limit of {options.MaxListeners} open streams; try again";
        if (!isResuming)
        {
            throw new BusyException(cause);
        }

        // An EventSource gives up for good at a 503, but comes back after a stream that has ended.
        var frames = new Frames(body, view);
        frames.Retry(RetryWhenFull);
        frames.Warning(cause);
        await body.SendAsync();
    }

    private async Task<Commit?> LocateAsync(StreamCourse course, bool isResuming, CancellationToken cancel)
    {
        try
        {
            var commit = await reader.Store.Commits.ReadAsync(cancel);
            await course.LocateAsync(commit, cancel);
            return commit;
        }
        catch (Exception failure) when (isResuming && failure is StorageException or OperationCanceledException)
        {
            // An EventSource gives up for good at a 503, so one that is resuming is let in, and waits there.
            return null;
        }
    }
}
