using Ingestor.Stellar;

namespace Ingestor.Sources.Rpc.Events;

/// <summary>A page that its pager has not accepted yet.</summary>
internal sealed record FetchedPage(EventPager Pager, EventPage Page);

/// <summary>Pages through a range with one request's filters.</summary>
internal sealed class EventPager(RpcNode node, FetchRequest request, EventFilters filters, int pageSize)
{
    // This many events fit a reply however large they are, so a reply that is still too large is endless.
    private const int SmallestPage = 100;

    // Far beyond any real ledger. Past these, a cursor that keeps advancing inside one ledger is an endless reply too.
    private const int MaxPagesInLedger = 2000;
    private const int MaxHeldEvents = 300_000;

    private EventId position = EventId.EndOf(request.Range.From - 1);
    private uint askedThrough;
    private int pagesInLedger;

    /// <summary>The matching events that have been fetched and not yet taken, in order.</summary>
    public Queue<ChainEvent> Events { get; } = new();

    /// <summary>The ledger that the next request starts in. All earlier ones are whole.</summary>
    public uint NextLedger => position.NextLedger;

    /// <summary>Fetches the next page. It counts only once it is given to <see cref="Accept"/>.</summary>
    public async Task<FetchedPage> FetchAsync(CancellationToken cancel)
    {
        pagesInLedger++;
        if (pagesInLedger > MaxPagesInLedger || Events.Count > MaxHeldEvents)
        {
            throw new RpcException($"its pages of ledger {NextLedger} do not come to an end");
        }

        askedThrough = node.ScanLimit is { } limit
            ? Math.Min(request.Range.To, NextLedger + limit - 1)
            : request.Range.To;
        while (true)
        {
            try
            {
                var page = await new EventRequest(filters, position, askedThrough).SendAsync(node, pageSize, cancel);
                return new(this, page);
            }
            catch (ReplyTooLargeException) when (pageSize > SmallestPage)
            {
                pageSize = Math.Max(SmallestPage, pageSize / 10);
            }
            catch (RpcException failure) when (failure.IsTimeout || failure.Code == RpcErrors.ProcessingLimit)
            {
                node.WasTooSlowFor(Math.Min(askedThrough - NextLedger + 1, EventRequest.ScanWindow));
                throw;
            }
        }
    }

    public void Accept(EventPage page)
    {
        // The filters may match too much, and a cursor has no upper bound.
        foreach (var e in page.Events.Where(e => e.Ledger <= request.Range.To && request.Selection.Matches(e)))
        {
            Events.Enqueue(e);
        }

        MoveTo(PositionAfter(page));
    }

    /// <summary>Gives up on the ledgers before this one.</summary>
    public void SkipTo(uint ledger)
    {
        if (ledger > NextLedger)
        {
            MoveTo(EventId.EndOf(ledger - 1));
        }

        TakeThrough(ledger - 1);
    }

    public List<ChainEvent> TakeThrough(uint ledger)
    {
        var taken = new List<ChainEvent>();
        while (Events.TryPeek(out var e) && e.Ledger <= ledger)
        {
            taken.Add(Events.Dequeue());
        }

        return taken;
    }

    private EventId PositionAfter(EventPage page)
    {
        if (page.Cursor is { } cursor)
        {
            return cursor;
        }

        // A node without page cursors does not say how far it looked. Only an empty page shows that, as providers cut
        // pages short unasked.
        if (page.Events is [.., var last])
        {
            return last.Id;
        }

        var scannedThrough = Math.Min(askedThrough, NextLedger + EventRequest.ScanWindow - 1);
        return EventId.EndOf(Math.Min(scannedThrough, page.LatestLedger));
    }

    private void MoveTo(EventId next)
    {
        if (next.NextLedger != NextLedger)
        {
            pagesInLedger = 0;
        }

        position = next;
    }
}
