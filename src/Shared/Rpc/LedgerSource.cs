using Ingestor.Stellar.Ledgers;

namespace Ingestor.Rpc;

/// <summary>One pass over a range of ledgers at one node.</summary>
/// <param name="Range">Inside the window.</param>
/// <param name="ShouldPause">Asked after each chunk. The pass then ends early, and a later one goes on.</param>
/// <param name="Lacks">Is told of the ledgers that the node turned out not to have.</param>
internal sealed record Pass(
    RpcNode Node,
    NodeWindow Window,
    Selection Selection,
    LedgerRange Range,
    Func<bool> ShouldPause,
    Action<LedgerRange> Lacks
);

/// <summary>
/// Fetches whole ledgers, oldest first. It may leave ledgers out or end early, but what a chunk covers is complete.
/// Failures are <see cref="RpcException"/>s.
/// </summary>
internal delegate IAsyncEnumerable<LedgerChunk> LedgerSource(Pass pass, CancellationToken cancel);
