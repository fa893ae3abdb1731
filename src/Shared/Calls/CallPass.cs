using System.Runtime.CompilerServices;
using Ingestor.Rpc;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Calls;

/// <summary>
/// The <see cref="LedgerSource"/> for calls. <c>getTransactions</c> has no filter, so it pages through all of the
/// network's transactions.
/// </summary>
internal sealed class CallPass(Pass pass)
{
    private const int PageSize = 200;
    private const int ChunkBytes = 8 << 20;
    private const int MaxPagesPerChunk = 50;
    private const int TookTooLong = -32001;

    // A call's id is its transaction's place, which no RPC version numbers differently.
    private const IdScheme Scheme = IdScheme.V23;

    private readonly List<ChainEvent> calls = [];
    private List<LedgerTime> times = [];
    private EventId position = EventId.EndOf(pass.Range.From - 1);
    private uint from = pass.Range.From,
        latest = pass.Window.Latest,
        margin;
    private int pageSize = PageSize;
    private bool ended;

    /// <summary>The ledgers that are finished and that no chunk has taken yet.</summary>
    private LedgerRange Whole => new(from, Math.Min(pass.Range.To, position.NextLedger - 1));

    private bool IsOver => ended || position.NextLedger > pass.Range.To;

    public static async IAsyncEnumerable<LedgerChunk> FetchAsync(
        Pass pass,
        [EnumeratorCancellation] CancellationToken cancel
    )
    {
        if (pass.Window.Scope is not null)
        {
            // Another archive serves events only.
            pass.Lacks(LedgerRange.Everything);
            yield break;
        }

        var run = new CallPass(pass);
        for (var pages = 1; !run.IsOver; pages++)
        {
            RpcException? failure = null;
            uint resumeAt = 0;
            try
            {
                resumeAt = await run.FetchPageAsync(cancel);
            }
            catch (RpcException error)
            {
                // What is whole by now is kept, so that a node that fails often still gets somewhere.
                failure = error;
            }

            var pause = pass.ShouldPause();
            var isFull =
                pages >= MaxPagesPerChunk || run.calls.Sum(call => (long)call.Value.Stored.Length) >= ChunkBytes;
            if (!run.Whole.IsEmpty && (failure is not null || resumeAt > 0 || pause || isFull || run.IsOver))
            {
                yield return run.TakeChunk();
                (run.ended, pages) = (run.ended || pause, 0);
            }

            run.SkipTo(failure is null ? resumeAt : throw failure);
        }
    }

    /// <summary>Returns the ledger to resume at if the node lacks some, else 0.</summary>
    private async Task<uint> FetchPageAsync(CancellationToken cancel)
    {
        try
        {
            var page = await TransactionPage.FetchAsync(
                pass.Node,
                position,
                pageSize,
                pass.Selection.Contracts,
                cancel
            );
            calls.AddRange(page.Calls);
            (ended, position, latest, times) = (
                page.Position == position,
                page.Position,
                Math.Max(latest, page.LatestLedger),
                page.Times
            );
        }
        catch (RpcException failure) when (failure is ReplyTooLargeException or { Code: TookTooLong } && pageSize > 1)
        {
            pageSize = Math.Max(1, pageSize / 4);
        }
        catch (OutOfWindowException refusal) when (refusal.Window is null && !position.IsEndOfLedger)
        {
            // A stale cursor is refused without numbers. Asking by ledger gets them, and a node may keep transactions
            // for less long than events.
            return await PassOverAsync(cancel);
        }
        catch (OutOfWindowException refusal) when (refusal.Window is { } window)
        {
            return ResumeIn(window);
        }

        return 0;
    }

    private async Task<uint> PassOverAsync(CancellationToken cancel)
    {
        try
        {
            await TransactionPage.FetchAsync(
                pass.Node,
                EventId.EndOf(position.Ledger - 1),
                1,
                pass.Selection.Contracts,
                cancel
            );
            throw new RpcException($"it refused a cursor in ledger {position.Ledger}, which it has");
        }
        catch (OutOfWindowException refusal) when (refusal.Window is { } window)
        {
            return ResumeIn(window);
        }
    }

    // Each further miss skips further, so that a slow client is not forever one ledger behind the trimming.
    private uint ResumeIn(LedgerRange window)
    {
        if (window.From <= position.NextLedger)
        {
            ended = true;
            return 0;
        }

        pass.Lacks(LedgerRange.Through(window.From - 1));
        var resumeAt = window.From + (margin / 4);
        margin = (margin * 2) + 1;
        return resumeAt;
    }

    private LedgerChunk TakeChunk()
    {
        var range = Whole;
        var taken = calls.FindAll(call => call.Ledger <= range.To);
        calls.RemoveRange(0, taken.Count);
        from = range.To + 1;
        return new(pass.Selection, range, Scheme, taken, [.. times, .. pass.Window.Times], latest);
    }

    private void SkipTo(uint ledger)
    {
        if (ledger > from)
        {
            calls.Clear();
            (from, position) = (ledger, EventId.EndOf(ledger - 1));
        }
    }
}
