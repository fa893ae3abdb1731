using Ingestor.Stellar.Ledgers;

namespace Ingestor.Sources.Rpc.Events;

/// <summary>
/// Fetches a range with <c>getEvents</c>. One request names at most 25 contracts, so a long watch list takes several
/// pagers side by side, and a ledger is whole once all of them have passed it.
/// </summary>
internal sealed class EventFetch : PagedFetch
{
    /// <summary>
    /// About how many events go into the first commit, so that writing starts early. Later ones take twice that, and
    /// fill their batches better.
    /// </summary>
    public const int ChunkEvents = 10_000;

    private const int ChunkBytes = 16 << 20;
    private const int ParallelRequests = 4;
    private const int MinPageSize = 250;

    // A few ledgers of the whole network are one request, where a long watch list would be dozens.
    private const int FewLedgers = 5;

    // A list of more takes so many requests that reading all events, and filtering them here, is the lesser work.
    private const int MostContractsNamed = 1000;

    private readonly RpcNode node;
    private readonly List<EventPager> pagers;
    private readonly Dictionary<uint, LedgerTime> closeTimes = [];
    private uint latestLedger;
    private IdScheme? scheme;

    public EventFetch(RpcNode node, FetchRequest request)
        : base(request)
    {
        this.node = node;
        var filters = FiltersFor(node, request);
        var pageSize = Math.Max(MinPageSize, ChunkEvents / filters.Count);
        pagers = filters.ConvertAll(own => new EventPager(node, request, own, pageSize));
        latestLedger = request.Window.Latest;
        Remember(request.Window.Times);
    }

    protected override uint NextLedger => pagers.Min(pager => pager.NextLedger);

    protected override bool IsFull
    {
        get
        {
            var through = Finished.To;
            var events = 0;
            var bytes = 0L;
            foreach (var pager in pagers)
            {
                foreach (var e in pager.HeldThrough(through))
                {
                    events++;
                    bytes += e.PayloadBytes;
                }
            }

            // A full page ends inside a ledger, so what is whole of it falls a little short of the page size.
            var target = From == Request.Range.From ? ChunkEvents : 2 * ChunkEvents;
            return events >= target * 8 / 10 || bytes >= ChunkBytes;
        }
    }

    /// <summary>Fetches a page for each of the pagers that are furthest behind.</summary>
    protected override async Task<NextStep> FetchPageAsync(CancellationToken cancel)
    {
        var start = NextLedger;
        FetchedPage[] pages;
        try
        {
            pages = await Task.WhenAll(DuePagers().Select(pager => pager.FetchAsync(cancel)));
        }
        catch (OutOfWindowException refusal)
        {
            var window = refusal.Window ?? (await node.ReadWindowAsync(Request.Window, cancel)).Ledgers;
            return window.From > start ? SkipTrimmed(window.From) : new NextStep.Stop();
        }
        catch (PeerGapException refusal) when (refusal.Gap.Contains(start))
        {
            Request.OnMissing(new MissingLedgers.Absent(refusal.Gap));
            return new NextStep.Skip(refusal.Gap.To + 1);
        }

        var trimming = await RetentionCheck.FindTrimmingAsync(node, Request, pages, cancel);
        if (trimming is not null && !Finished.IsEmpty)
        {
            // The whole ledgers before the hole go out as a chunk first, and these pages are fetched again.
            return SkipTrimmed(trimming.Oldest);
        }

        var next = AcceptAll(pages);
        if (trimming is not null)
        {
            Request.OnMissing(new MissingLedgers.Trimmed(LedgerRange.Through(trimming.Oldest - 1)));
            SkipTo(trimming.TrustedFrom);
        }

        return next;
    }

    protected override LedgerChunk TakeChunk(LedgerRange range)
    {
        var parts = pagers.ConvertAll(pager => pager.TakeThrough(range.To));
        var events = parts is [var only]
            ? only
            : [.. parts.SelectMany(part => part).DistinctBy(e => e.Id).OrderBy(e => e.Id)];
        var numbering = scheme ?? node.Scheme ?? IdScheme.V23;
        return new(Request.Selection, range, numbering, events, [.. closeTimes.Values], latestLedger);
    }

    protected override void DropBefore(uint ledger) => pagers.ForEach(pager => pager.SkipTo(ledger));

    private static List<EventFilters> FiltersFor(RpcNode node, FetchRequest request)
    {
        if (request.Selection.Contracts?.Count > MostContractsNamed && !request.Window.IsArchive)
        {
            return EventFilters.For(request.Selection with { Contracts = null }, node.TakesRestWildcard);
        }

        var filters = EventFilters.For(request.Selection, node.TakesRestWildcard);
        var isCheaperUnfiltered = filters.Count > ParallelRequests && request.Range.Length <= FewLedgers;
        return isCheaperUnfiltered && !request.Window.IsArchive ? [EventFilters.None] : filters;
    }

    private List<EventPager> DuePagers()
    {
        var start = NextLedger;

        // An archive's gaps differ by contract, so there it must be clear which pager a refusal is for.
        var atOnce = Request.Window.IsArchive ? 1 : ParallelRequests;
        return pagers
            .Where(pager => pager.NextLedger <= To)
            .Where(pager => pager.NextLedger == start || pager.Held == 0)
            .OrderBy(pager => pager.NextLedger)
            .Take(atOnce)
            .ToList();
    }

    private NextStep AcceptAll(FetchedPage[] pages)
    {
        NextStep next = new NextStep.Continue();
        foreach (var fetched in pages)
        {
            var page = fetched.Page;
            scheme ??= page.Scheme;
            if (page.Scheme is null || page.Scheme == scheme)
            {
                Accept(fetched);
                continue;
            }

            // Half a ledger in each numbering would be nonsense. The next fetch starts again at a ledger boundary.
            if (From == Request.Range.From && Finished.IsEmpty)
            {
                throw new RpcException("it changed how it numbers events in the middle of a ledger");
            }

            next = new NextStep.Stop();
        }

        return next;
    }

    private void Accept(FetchedPage fetched)
    {
        var page = fetched.Page;
        // Behind a load balancer, the node that answers can be a few ledgers behind the one that gave the window.
        To = Math.Min(To, page.LatestLedger);
        latestLedger = Math.Max(latestLedger, page.LatestLedger);
        node.Scheme = page.Scheme ?? node.Scheme;
        Remember(page.Times);
        fetched.Pager.Accept(fetched).ForEach(LeaveOut);
    }

    private void Remember(IEnumerable<LedgerTime> times)
    {
        foreach (var time in times)
        {
            closeTimes[time.Ledger] = time;
        }
    }
}
