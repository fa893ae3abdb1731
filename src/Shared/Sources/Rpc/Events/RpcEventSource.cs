using Ingestor.Stellar.Ledgers;

namespace Ingestor.Sources.Rpc.Events;

/// <summary>A node's <c>getEvents</c>.</summary>
internal sealed class RpcEventSource(RpcNode node) : RpcSource(node)
{
    public override IAsyncEnumerable<LedgerChunk> FetchAsync(FetchRequest request, CancellationToken cancel) =>
        new EventFetch(Node, request).RunAsync(cancel);
}
