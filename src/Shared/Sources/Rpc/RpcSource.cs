using Ingestor.Sources.Rpc.Events;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Sources.Rpc;

/// <summary>An RPC node as a source. Subclasses choose the method that ledgers are fetched with.</summary>
internal abstract class RpcSource(RpcNode node) : LedgerSource
{
    // A probe keeps this far from the oldest ledger of a long window, which may be gone by the time it arrives.
    private const uint EdgeMargin = 10;
    private const int LongWindow = 100;

    public override string Name => node.Name;

    public override long FailedCalls => node.FailedCalls;

    public override bool IsCoolingDown => node.IsCoolingDown;

    // From v23 every page brings close times.
    public override bool SendsCloseTimes => node.Scheme != IdScheme.V22;

    protected RpcNode Node => node;

    public override void CoolDown(SourceException failure) => node.CoolDown(failure);

    public override void Reconnect() => node.Reconnect();

    public override Task<SourceWindow> ReadWindowAsync(SourceWindow? previous, CancellationToken cancel) =>
        node.ReadWindowAsync(previous, cancel);

    public override Task<NetworkInfo> ReadNetworkAsync(CancellationToken cancel) => node.ReadNetworkAsync(cancel);

    public override async Task<IReadOnlyList<LedgerTime>> ReadCloseTimesAsync(
        SourceWindow window,
        uint ledger,
        CancellationToken cancel
    )
    {
        if (ledger <= window.Oldest)
        {
            ledger = window.Ledgers.Length > LongWindow ? window.Oldest + EdgeMargin : window.Oldest;
        }

        try
        {
            var page = await EventRequest.ProbeAsync(node, Math.Max(1, Math.Min(ledger, window.Latest)), cancel);
            return [.. page.Times, .. page.Events.Except(page.Mistimed).Select(LedgerTime.Of)];
        }
        catch (RpcException refusal) when (refusal is OutOfWindowException or PeerGapException)
        {
            return [];
        }
    }
}
