using Ingestor.Sources;
using Ingestor.Sources.Rpc;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Calls;

/// <summary>A node's <c>getTransactions</c>.</summary>
internal sealed class RpcCallSource(RpcNode node) : RpcSource(node)
{
    public override IAsyncEnumerable<LedgerChunk> FetchAsync(FetchRequest request, CancellationToken cancel)
    {
        if (request.Window.IsArchive)
        {
            // Another archive serves events only.
            request.OnMissing(new MissingLedgers.Absent(LedgerRange.Everything));
            return AsyncEnumerable.Empty<LedgerChunk>();
        }

        return new CallFetch(Node, request).RunAsync(cancel);
    }
}
