using System.Text.Json;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Sources.Rpc.Events;

/// <summary>A node's <c>getEvents</c>.</summary>
internal sealed class RpcEventSource(RpcNode node) : RpcSource(node)
{
    public override IAsyncEnumerable<LedgerChunk> FetchAsync(FetchRequest request, CancellationToken cancel) =>
        new EventFetch(Node, request).RunAsync(cancel);

    public override async Task<Deployed> ReadDeployedAsync(ChainEvent e, CancellationToken cancel)
    {
        try
        {
            return await Node.CallAsync(
                "getTransaction",
                json => json.WriteString("hash", e.TxHash.ToString()),
                (ref json) => ReadTransaction(JsonElement.ParseValue(ref json), e),
                cancel
            );
        }
        catch (RpcException refusal) when (refusal.Code == RpcErrors.MethodNotFound)
        {
            return new Deployed.Unknown("it has no getTransaction");
        }
    }

    private static Deployed ReadTransaction(JsonElement result, ChainEvent e)
    {
        if (result.Member("status")?.ToString() == "NOT_FOUND")
        {
            // Behind a load balancer, the node that answers can be behind the one that sent the event.
            return result.Member("oldestLedger")?.AsLedger() > e.Ledger
                ? new Deployed.Unknown("it no longer has the transaction")
                : throw new RpcException("it does not know the transaction");
        }

        var isInLedger = result.Member("ledger")?.AsLedger() == e.Ledger;
        return
            isInLedger
            && result.Member("resultMetaXdr") is { ValueKind: JsonValueKind.String } text
            && text.TryGetBytesFromBase64(out var meta)
            ? Deployed.In(meta, e)
            : throw new RpcException("its getTransaction lacks the meta, or names another ledger than the event");
    }
}
