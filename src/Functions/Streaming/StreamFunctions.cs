namespace Ingestor.Functions.Streaming;

/// <summary>The stream, with its deprecated alias.</summary>
internal sealed class StreamFunctions(EventStreams streams)
{
    [Function("EventStream")]
    public Task Stream(
        [HttpTrigger(AuthorizationLevel.Anonymous, "get", Route = "v1/events/stream")] HttpRequest request,
        CancellationToken cancel
    ) => streams.ServeAsync(request, cancel);

    [Function("EventStreamAlias")]
    public Task StreamAlias(
        [HttpTrigger(AuthorizationLevel.Anonymous, "get", Route = "events/stream")] HttpRequest request,
        CancellationToken cancel
    ) => streams.ServeAsync(request, cancel);
}
