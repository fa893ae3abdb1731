using System.Collections.Concurrent;
using Ingestor.Sources.Rpc;
using Ingestor.Stellar.LedgerMeta;

namespace Ingestor.Sources.History;

/// <summary>Asks the RPC nodes for a ledger's header, but not those that lately lacked older ledgers, or failed.</summary>
internal sealed class NodeHeaders(RpcNodes nodes, TimeProvider time)
{
    private static readonly TimeSpan RefusalHolds = TimeSpan.FromMinutes(5);

    private readonly ConcurrentDictionary<RpcNode, Refusal> refusals = [];

    /// <summary>One from each node of the network that has the ledger.</summary>
    public async Task<List<LedgerHeader>> ReadAsync(uint ledger, string passphrase, CancellationToken cancel)
    {
        var headers = new List<LedgerHeader>();
        foreach (var node in nodes.All.Where(node => MayHave(node, ledger)))
        {
            try
            {
                var header = await node.ReadHeaderAsync(ledger, cancel);
                await node.RequireNetworkAsync(passphrase, cancel);
                headers.Add(header);
            }
            catch (OutOfWindowException outside) when (outside.Window is { } window)
            {
                refusals[node] = new(window.From, time.GetUtcNow());
            }
            catch (SourceException)
            {
                refusals[node] = new(Below: uint.MaxValue, time.GetUtcNow());
            }
        }

        return headers;
    }

    private bool MayHave(RpcNode node, uint ledger) =>
        !refusals.TryGetValue(node, out var last) || ledger >= last.Below || time.GetUtcNow() >= last.At + RefusalHolds;

    private sealed record Refusal(uint Below, DateTimeOffset At);
}
