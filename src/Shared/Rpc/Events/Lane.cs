using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Rpc.Events;

/// <summary>One request's filters, paged through a pass.</summary>
internal sealed class Lane(Pass pass, EventFilters filters, int pageSize)
{
    // This many events fit a reply however large they are, so a reply that is still too large is endless.
    private const int SmallestPage = 100;

    // Far beyond any real ledger. Past these, a cursor that keeps advancing inside one ledger is an endless reply too.
    private const int MaxPagesInLedger = 2000;
    private const int MaxHeldEvents = 300_000;

    private EventId position = EventId.EndOf(pass.Range.From - 1);
    private uint askedThrough;
    private (uint Ledger, int Pages) progress;

    /// <summary>The matching events that have been fetched and not yet taken, in order.</summary>
    public Queue<ChainEvent> Events { get; } = new();

    /// <summary>The ledger that the next request starts in. All earlier ones are whole.</summary>
    public uint Next => position.NextLedger;

    /// <summary>Fetches the next page. It counts only once it is given to <see cref="Accept"/>.</summary>
    public async Task<EventPage> FetchAsync(CancellationToken cancel)
    {
        progress = (Next, progress.Ledger == Next ? progress.Pages + 1 : 0);
        if (progress.Pages >= MaxPagesInLedger || Events.Count > MaxHeldEvents)
        {
            throw new RpcException($"its pages of ledger {Next} do not come to an end");
        }

        askedThrough = Math.Min(pass.Range.To, Next + pass.Node.ScanLimit - 1 ?? uint.MaxValue);
        while (true)
        {
            try
            {
                return await new EventRequest(filters, position, askedThrough).SendAsync(pass.Node, pageSize, cancel);
            }
            catch (ReplyTooLargeException) when (pageSize > SmallestPage)
            {
                pageSize = Math.Max(SmallestPage, pageSize / 10);
            }
            catch (RpcException failure) when (failure.IsTimeout || failure.Code == RpcErrors.ProcessingLimit)
            {
                pass.Node.WasTooSlowFor(Math.Min(askedThrough - Next + 1, EventRequest.ScanWindow));
                throw;
            }
        }
    }

    public void Accept(EventPage page)
    {
        foreach (var e in page.Events.Where(e => e.Ledger <= pass.Range.To && pass.Selection.Matches(e)))
        {
            Events.Enqueue(e);
        }

        // A node without page cursors does not say how far it looked. Only an empty page shows that, as providers cut
        // pages short unasked.
        position = page.Cursor
            ?? (
                page.Events is [.., var last]
                    ? last.Id
                    : EventId.EndOf(
                        Math.Min(Math.Min(page.LatestLedger, askedThrough), Next + EventRequest.ScanWindow - 1)
                    )
            );
    }

    /// <summary>Gives up on the ledgers before this one.</summary>
    public void SkipTo(uint ledger)
    {
        position = ledger > Next ? EventId.EndOf(ledger - 1) : position;
        Take(LedgerRange.Through(ledger - 1));
    }

    public List<ChainEvent> Take(LedgerRange range)
    {
        var taken = new List<ChainEvent>();
        while (Events.TryPeek(out var e) && e.Ledger <= range.To)
        {
            taken.Add(Events.Dequeue());
        }

        return taken;
    }
}
