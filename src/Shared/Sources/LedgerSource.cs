using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Sources;

/// <summary>
/// A place that whole ledgers come from, such as an RPC node. This is all that ingestion knows of one. Every failure is
/// a <see cref="SourceException"/>.
/// </summary>
internal abstract class LedgerSource
{
    /// <summary>How messages refer to it. It holds no secret.</summary>
    public abstract string Name { get; }

    /// <summary>How many calls have failed since the process started, retries included.</summary>
    public abstract long FailedCalls { get; }

    /// <summary>True for a while after a failure, during which the other sources are asked first.</summary>
    public abstract bool IsCoolingDown { get; }

    /// <summary>Whether its chunks have close times even where they have no events.</summary>
    public abstract bool SendsCloseTimes { get; }

    public abstract void CoolDown(SourceException failure);

    /// <summary>Gives another server behind the same address the chance to answer.</summary>
    public abstract void Reconnect();

    /// <param name="previous">Its last known window, which may shorten the search.</param>
    public abstract Task<SourceWindow> ReadWindowAsync(SourceWindow? previous, CancellationToken cancel);

    public abstract Task<NetworkInfo> ReadNetworkAsync(CancellationToken cancel);

    /// <summary>Close times at or shortly after a ledger, or wherever else it gives them. There may be none.</summary>
    public abstract Task<IReadOnlyList<LedgerTime>> ReadCloseTimesAsync(
        SourceWindow window,
        uint ledger,
        CancellationToken cancel
    );

    /// <summary>Which contracts were deployed by the operation of an event that names its transaction.</summary>
    public virtual Task<Deployed> ReadDeployedAsync(ChainEvent e, CancellationToken cancel) =>
        Task.FromResult<Deployed>(new Deployed.Unknown("it has no transactions"));

    /// <summary>
    /// Fetches whole ledgers, oldest first. It may leave ledgers out or end early, but what a chunk covers is complete.
    /// </summary>
    public abstract IAsyncEnumerable<LedgerChunk> FetchAsync(FetchRequest request, CancellationToken cancel);
}
