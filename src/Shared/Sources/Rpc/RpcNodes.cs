namespace Ingestor.Sources.Rpc;

/// <summary>The configured nodes, and the connections to them.</summary>
internal sealed class RpcNodes : IDisposable
{
    private readonly HttpClient http = RpcTransport.NewClient();

    public RpcNodes(RpcOptions options, TimeProvider time)
    {
        RpcNode NodeFor(RpcEndpoint endpoint, int index) =>
            new(index + 1, new RpcTransport(http, endpoint), options, time);

        All = [.. options.Endpoints.Select(NodeFor)];
    }

    /// <summary>In the order of the setting.</summary>
    public IReadOnlyList<RpcNode> All { get; }

    public void Dispose() => http.Dispose();
}
