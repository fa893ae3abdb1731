namespace Ingestor.Rpc;

/// <summary>The configured nodes.</summary>
internal sealed class RpcNodes : IDisposable
{
    private readonly HttpClient http = RpcTransport.NewClient();
    private readonly RpcNode[] nodes;

    public RpcNodes(RpcOptions options, TimeProvider time) =>
        nodes = [
            .. options.Endpoints.Select(
                (endpoint, index) => new RpcNode(index + 1, new RpcTransport(http, endpoint), options, time)
            ),
        ];

    /// <summary>How many calls have failed since the process started, retries included.</summary>
    public long FailedCalls => nodes.Sum(node => node.FailedCalls);

    /// <summary>The order in which to try them: as configured, but those that have just failed last.</summary>
    public IReadOnlyList<RpcNode> InOrder() => [.. nodes.OrderBy(node => node.IsResting)];

    public void Dispose() => http.Dispose();
}
