using System.Runtime.InteropServices;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Sources.Rpc.Events;

/// <summary>A page that its pager has not accepted yet.</summary>
internal sealed record FetchedPage(EventPager Pager, EventRequest Request, EventPage Page);

/// <summary>Pages through a range with one request's filters.</summary>
internal sealed class EventPager(RpcNode node, FetchRequest fetch, EventFilters filters, int pageSize)
{
    // Far beyond any real ledger. Past these, a cursor that keeps advancing inside one ledger is an endless reply.
    private const int MaxPagesInLedger = 2000;
    private const int MaxHeldEvents = 300_000;

    private readonly List<ChainEvent> held = [];
    private EventId position = EventId.EndOf(fetch.Range.From - 1);
    private int pagesInLedger;
    private int eventsInLedger;
    private bool lastPageAdvanced = true;

    /// <summary>How many matching events have been fetched and not yet taken.</summary>
    public int Held => held.Count;

    /// <summary>The ledger that the next request starts in. All earlier ones are whole.</summary>
    public uint NextLedger => position.NextLedger;

    /// <summary>Fetches the next page. It counts only once it is given to <see cref="Accept"/>.</summary>
    public Task<FetchedPage> FetchAsync(CancellationToken cancel)
    {
        pagesInLedger++;
        if (pagesInLedger > MaxPagesInLedger || Held > MaxHeldEvents)
        {
            throw new RpcException($"its pages of ledger {NextLedger} do not come to an end");
        }

        var wanted = new RequestSize(pageSize, (int)Math.Min(fetch.Range.To - NextLedger + 1, EventRequest.ScanWindow));
        return node.SizerOf(EventRequest.Method).CallAsync(wanted, SendAsync);

        async Task<FetchedPage> SendAsync(RequestSize size)
        {
            var request = new EventRequest(filters, StartFor(size), NextLedger + (uint)size.Ledgers - 1, size.Items);
            return new(this, request, await request.SendAsync(node, cancel));
        }
    }

    /// <summary>Returns the ledgers that the page leaves incomplete.</summary>
    public List<MissingLedgers> Accept(FetchedPage fetched)
    {
        var page = fetched.Page;
        var events = CollectionsMarshal.AsSpan(page.Events);
        var fresh = events[CountThrough(events, position)..];
        foreach (var e in fresh)
        {
            // The filters may match too much, and a cursor has no upper bound.
            if (e.Ledger <= fetch.Range.To && fetch.Selection.Matches(e))
            {
                held.Add(e);
            }
        }

        var next = PositionAfter(fetched);
        var missing = page
            .Unreadable.Where(MayBeWanted)
            .Select(MissingLedgers (bad) => LedgersAround(bad, page, next))
            .Concat(page.Mistimed.Where(fetch.Selection.Matches).Select(LedgerOfMistimed))
            .ToList();
        lastPageAdvanced = next > position;
        if (lastPageAdvanced)
        {
            MoveTo(next);
        }

        eventsInLedger +=
            CountThrough(fresh, EventId.EndOf(NextLedger)) - CountThrough(fresh, EventId.EndOf(NextLedger - 1));
        return missing;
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

    /// <summary>The matching events that have been fetched and not yet taken, up to the end of a ledger.</summary>
    public ReadOnlySpan<ChainEvent> HeldThrough(uint ledger)
    {
        var events = CollectionsMarshal.AsSpan(held);
        return events[..CountThrough(events, EventId.EndOf(ledger))];
    }

    public ChainEvent[] TakeThrough(uint ledger)
    {
        var taken = HeldThrough(ledger).ToArray();
        held.RemoveRange(0, taken.Length);
        return taken;
    }

    /// <summary>How many of some events, which are in id order, are at or before a position.</summary>
    private static int CountThrough(ReadOnlySpan<ChainEvent> events, EventId last)
    {
        var found = events.BinarySearch(new IdSearch(last));
        return found < 0 ? ~found : found + 1;
    }

    private static MissingLedgers.Unreadable LedgerOfMistimed(ChainEvent e) =>
        new(
            new LedgerRange(e.Ledger, e.Ledger),
            $"event {e.Id} cannot be read: its ledgerClosedAt is impossible, or contradicts another time on its page"
        );

    private static EventId PositionAfter(FetchedPage fetched)
    {
        var page = fetched.Page;
        if (page.Cursor is { } cursor)
        {
            return cursor;
        }

        // A node without page cursors does not say how far it looked. Only an empty page shows that, as providers cut
        // pages short unasked.
        var last = page.Unreadable.Select(bad => bad.Id).Append(page.Events.LastOrDefault()?.Id).Max();
        return last ?? EventId.EndOf(Math.Min(fetched.Request.Through, page.LatestLedger));
    }

    /// <summary>
    /// A request with a cursor cannot name its last ledger. So a node that has failed at long scans is asked from the
    /// start of the ledger again, as long as the page has room for more than the repeats.
    /// </summary>
    private EventId StartFor(RequestSize size)
    {
        var needsEnd = node.SizerOf(EventRequest.Method).AllowsFewerLedgersThan(EventRequest.ScanWindow);
        var hasRoom = eventsInLedger <= size.Items / 2;
        return needsEnd && hasRoom && lastPageAdvanced ? EventId.EndOf(NextLedger - 1) : position;
    }

    private bool MayBeWanted(UnreadableEvent bad) =>
        bad.Contract is not { } contract || fetch.Selection.Contracts is not { } wanted || wanted.Contains(contract);

    /// <summary>An event without an id may be in any ledger between its neighbours.</summary>
    private MissingLedgers.Unreadable LedgersAround(UnreadableEvent bad, EventPage page, EventId pageEnd)
    {
        if (bad.Id is { } id)
        {
            return new(new LedgerRange(id.Ledger, id.Ledger), $"event {id} cannot be read: {bad.Cause}");
        }

        var from = page.Events.ElementAtOrDefault(bad.Place - 1)?.Ledger ?? NextLedger;
        var to = page.Events.ElementAtOrDefault(bad.Place)?.Ledger ?? pageEnd.Ledger;
        var around = new LedgerRange(from, to);
        return new(around, $"an event in ledgers {around} cannot be read: {bad.Cause}");
    }

    private void MoveTo(EventId next)
    {
        if (next.NextLedger != NextLedger)
        {
            pagesInLedger = 0;
            eventsInLedger = 0;
        }

        position = next;
    }

    private readonly struct IdSearch(EventId id) : IComparable<ChainEvent>
    {
        public int CompareTo(ChainEvent? other) => id.CompareTo(other!.Id);
    }
}
