using System.Runtime.CompilerServices;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Rpc.Events;

/// <summary>
/// The <see cref="LedgerSource"/> for events. It pages through all the requests that a selection needs, side by side.
/// </summary>
internal sealed class EventPass
{
    /// <summary>
    /// About how many events go into a pass's first commit, so that writing starts early. Later ones take twice that,
    /// and fill their batches better.
    /// </summary>
    public const int ChunkEvents = 10_000;

    private const int ChunkBytes = 16 << 20;
    private const int MaxPagesPerChunk = 50;
    private const int ParallelRequests = 4;
    private const int MinPageSize = 250;

    // A node trims a ledger about every five seconds, so nothing further than this from its oldest one is at risk.
    private const uint RetentionEdge = 1000;

    // A few ledgers of the whole network are one request, where a long watch list would be dozens.
    private const int FewLedgers = 5;

    private readonly Pass pass;
    private readonly List<Lane> lanes;
    private readonly Dictionary<uint, LedgerTime> times = [];
    private uint from,
        to,
        latest,
        margin;
    private IdScheme? scheme;
    private bool ended;

    private EventPass(Pass pass)
    {
        var requests = EventFilters.For(pass.Selection, pass.Node.TakesRestWildcard);
        requests =
            requests.Count > ParallelRequests && pass.Range.Length <= FewLedgers && pass.Window.Scope is null
                ? [EventFilters.None]
                : requests;
        lanes = requests.ConvertAll(filters => new Lane(
            pass,
            filters,
            Math.Max(MinPageSize, ChunkEvents / requests.Count)
        ));
        (this.pass, from, to, latest) = (pass, pass.Range.From, pass.Range.To, pass.Window.Latest);
        Note(pass.Window.Times);
    }

    /// <summary>The ledgers that every lane has finished and that no chunk has taken yet.</summary>
    private LedgerRange Whole => new(from, Math.Min(to, lanes.Min(lane => lane.Next) - 1));

    private bool IsOver => ended || lanes.TrueForAll(lane => lane.Next > to);

    public static async IAsyncEnumerable<LedgerChunk> FetchAsync(
        Pass pass,
        [EnumeratorCancellation] CancellationToken cancel
    )
    {
        var run = new EventPass(pass);
        for (var rounds = 1; !run.IsOver; rounds++)
        {
            RpcException? failure = null;
            uint resumeAt = 0;
            try
            {
                resumeAt = await run.FetchRoundAsync(cancel);
            }
            catch (RpcException error)
            {
                // What is whole by now is kept, so that a node that fails often still gets somewhere.
                failure = error;
            }

            var pause = pass.ShouldPause();
            if (
                !run.Whole.IsEmpty
                && (
                    failure is not null
                    || resumeAt > 0
                    || pause
                    || run.IsOver
                    || rounds >= MaxPagesPerChunk
                    || run.IsFull()
                )
            )
            {
                yield return run.TakeChunk();
                (run.ended, rounds) = (run.ended || pause, 0);
            }

            run.SkipTo(failure is null ? resumeAt : throw failure);
        }
    }

    private bool IsFull()
    {
        var whole = Whole;
        var events = lanes.SelectMany(lane => lane.Events.TakeWhile(e => e.Ledger <= whole.To));

        // A full page ends inside a ledger, so what is whole of it falls a little short of the page size.
        var enough = (from == pass.Range.From ? 1 : 2) * ChunkEvents * 8 / 10;
        return events.Count() >= enough
            || events.Sum(e => e.Value.Stored.Length + e.Topics.Sum(topic => (long)topic.Stored.Length)) >= ChunkBytes;
    }

    private LedgerChunk TakeChunk()
    {
        var range = Whole;
        var events = lanes is [var only]
            ? only.Take(range)
            : [.. lanes.SelectMany(lane => lane.Take(range)).DistinctBy(e => e.Id).OrderBy(e => e.Id)];
        from = range.To + 1;
        return new(
            pass.Selection,
            range,
            scheme ?? pass.Node.Scheme ?? IdScheme.V23,
            events,
            [.. times.Values],
            latest
        );
    }

    private void SkipTo(uint ledger)
    {
        from = Math.Max(from, ledger);
        lanes.ForEach(lane => lane.SkipTo(from));
    }

    /// <summary>
    /// Fetches a page for each of the lanes that are furthest behind. Returns the ledger to resume at if the node lacks
    /// some, else 0.
    /// </summary>
    private async Task<uint> FetchRoundAsync(CancellationToken cancel)
    {
        var behind = lanes.Min(lane => lane.Next);

        // An archive's gaps differ by contract, so there it must be clear which lane a refusal is for.
        var due = lanes
            .Where(lane => lane.Next <= to && (lane.Next == behind || lane.Events.Count == 0))
            .OrderBy(lane => lane.Next)
            .Take(pass.Window.Scope is null ? ParallelRequests : 1)
            .ToList();
        EventPage[] pages;
        try
        {
            pages = await Task.WhenAll(due.Select(lane => lane.FetchAsync(cancel)));
        }
        catch (OutOfWindowException refusal)
        {
            return await PassOverAsync(refusal, behind, cancel);
        }
        catch (PeerGapException refusal) when (refusal.Gap.Contains(behind))
        {
            pass.Lacks(refusal.Gap);
            return refusal.Gap.To + 1;
        }

        var (trusted, oldest) = await FindTrimmedAsync(due, pages, cancel);
        if (trusted > 0 && !Whole.IsEmpty)
        {
            // The whole ledgers before the hole go out as a chunk first, and these pages are fetched again.
            return ResumeAfterTrim(oldest);
        }

        foreach (var (lane, page) in due.Zip(pages))
        {
            Accept(lane, page);
        }

        if (trusted > 0)
        {
            pass.Lacks(LedgerRange.Through(oldest - 1));
            SkipTo(trusted);
        }

        return 0;
    }

    private void Accept(Lane lane, EventPage page)
    {
        if (page.Scheme is not null && page.Scheme != (scheme ??= page.Scheme))
        {
            // Half a ledger in each numbering would be nonsense. The next pass starts again at a ledger boundary.
            ended =
                from > pass.Range.From || !Whole.IsEmpty
                    ? true
                    : throw new RpcException("it changed how it numbers events in the middle of a ledger");
            return;
        }

        // Behind a load balancer, the node that answers can be a few ledgers behind the one that gave the window.
        (to, latest) = (Math.Min(to, page.LatestLedger), Math.Max(latest, page.LatestLedger));
        pass.Node.Scheme = page.Scheme ?? pass.Node.Scheme;
        Note(page.Times);
        lane.Accept(page);
    }

    private void Note(IEnumerable<LedgerTime> known)
    {
        foreach (var time in known)
        {
            times[time.Ledger] = time;
        }
    }

    private async Task<uint> PassOverAsync(OutOfWindowException refusal, uint start, CancellationToken cancel)
    {
        var oldest = refusal.Window?.From ?? (await NodeWindow.ReadAsync(pass.Node, pass.Window.Oldest, cancel)).Oldest;
        ended = oldest <= start;
        return ended ? 0 : ResumeAfterTrim(oldest);
    }

    /// <summary>
    /// A node tests the range and scans in two steps, so it can trim a ledger in between and still answer without an
    /// error. If that may have happened, this gives the ledger from which the pages can be trusted and the node's
    /// oldest one; else zeros.
    /// </summary>
    private async Task<(uint Trusted, uint Oldest)> FindTrimmedAsync(
        List<Lane> due,
        EventPage[] pages,
        CancellationToken cancel
    )
    {
        // The ledger of a page's first event was still there during the scan, and so were all later ones.
        var atRisk = due.Zip(pages, (lane, page) =>
                (Start: lane.Next, Seen: page.Events.FirstOrDefault()?.Ledger ?? uint.MaxValue, page.OldestLedger)
            )
            .Where(sent =>
                sent.Start < sent.Seen
                && sent.Start < Math.Max(pass.Window.Oldest, sent.OldestLedger ?? 0) + RetentionEdge
            )
            .ToList();
        if (atRisk.Count == 0 && pass.Window.Scope is null)
        {
            return default;
        }

        var window = await NodeWindow.ReadAsync(pass.Node, pass.Window.Oldest, cancel);
        return window.Scope?.Covers(pass.Selection) == false
            ? throw new RpcException("it is an archive that has just stopped watching some of what was asked for")
            : (
                atRisk
                    .Where(sent => sent.Start < window.Oldest)
                    .Select(sent => Math.Min(window.Oldest, sent.Seen))
                    .DefaultIfEmpty()
                    .Max(),
                window.Oldest
            );
    }

    // Each further miss skips further, so that a slow client is not forever one ledger behind the trimming.
    private uint ResumeAfterTrim(uint oldest)
    {
        pass.Lacks(LedgerRange.Through(oldest - 1));
        var resumeAt = oldest + (margin / 4);
        margin = (margin * 2) + 1;
        return resumeAt;
    }
}
