using Ingestor.Sources;
using Ingestor.Sources.Rpc;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Calls;

/// <summary>
/// Fetches a range's calls. <c>getTransactions</c> has no filter, so it pages through all of the network's
/// transactions.
/// </summary>
internal sealed class CallFetch(RpcNode node, FetchRequest request) : PagedFetch(request)
{
    private const int PageSize = 200;
    private const int ChunkBytes = 8 << 20;

    // A call's id is its transaction's place, which no RPC version numbers differently.
    private const IdScheme Scheme = IdScheme.V23;

    private readonly List<ChainEvent> calls = [];
    private List<LedgerTime> times = [];
    private EventId position = EventId.EndOf(request.Range.From - 1);
    private uint latestLedger = request.Window.Latest;

    protected override uint NextLedger => position.NextLedger;

    protected override bool IsFull => calls.Sum(call => (long)call.Value.Stored.Length) >= ChunkBytes;

    protected override async Task<NextStep> FetchPageAsync(CancellationToken cancel)
    {
        try
        {
            var page = await TransactionPage.FetchAsync(node, position, PageSize, Request.Selection.Contracts, cancel);
            return Accept(page);
        }
        catch (OutOfWindowException refusal) when (refusal.Window is null && !position.IsEndOfLedger)
        {
            return ResumeIn(await AskForWindowAsync(cancel));
        }
        catch (OutOfWindowException refusal) when (refusal.Window is { } window)
        {
            return ResumeIn(window);
        }
    }

    protected override LedgerChunk TakeChunk(LedgerRange range)
    {
        var taken = calls.FindAll(call => call.Ledger <= range.To);
        calls.RemoveRange(0, taken.Count);
        return new(Request.Selection, range, Scheme, taken, [.. times, .. Request.Window.Times], latestLedger);
    }

    protected override void DropBefore(uint ledger)
    {
        calls.Clear();
        position = EventId.EndOf(ledger - 1);
    }

    private NextStep Accept(TransactionPage page)
    {
        var hasMoved = page.Position != position;
        calls.AddRange(page.Calls);
        position = page.Position;
        latestLedger = Math.Max(latestLedger, page.LatestLedger);
        times = page.Times;
        return hasMoved ? new NextStep.Continue() : new NextStep.Stop();
    }

    /// <summary>
    /// A stale cursor is refused without numbers. Asking by ledger gets them, and a node may keep transactions for less
    /// long than events.
    /// </summary>
    private async Task<LedgerRange> AskForWindowAsync(CancellationToken cancel)
    {
        try
        {
            var ledgerStart = EventId.EndOf(position.Ledger - 1);
            await TransactionPage.FetchAsync(node, ledgerStart, 1, Request.Selection.Contracts, cancel);
            throw new RpcException($"it refused a cursor in ledger {position.Ledger}, which it has");
        }
        catch (OutOfWindowException refusal) when (refusal.Window is { } window)
        {
            return window;
        }
    }

    private NextStep ResumeIn(LedgerRange window) =>
        window.From > NextLedger ? SkipTrimmed(window.From) : new NextStep.Stop();
}
