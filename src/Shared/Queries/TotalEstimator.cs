using System.Text;
using Ingestor.Archive.Streams;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Queries;

/// <summary>
/// The total of a page whose search has stopped. Where little is left to search, it goes on and counts. Otherwise it
/// scales what the search has seen by the stored counts.
/// </summary>
/// <param name="counts">Those of the query's contracts, if they are known.</param>
/// <param name="scan">The page's search.</param>
/// <param name="toSearch">The ledgers that it had before it when it began.</param>
internal sealed class TotalEstimator(ResolvedQuery resolved, StoredCounts? counts, MatchScan scan, LedgerRange toSearch)
{
    private const int FewEvents = 3000;
    private const int FewMatches = 1000;

    // As many as one request to storage gives, even where each is in a ledger of its own.
    private const int MatchesPerRead = 125;
    private const int MaxFurtherReads = 6;
    private const int MaxFurtherBytes = 2 << 20;

    /// <summary>The held ledgers that can have a match, whatever the query's range.</summary>
    private readonly LedgerSet possible = resolved.Commit.Coverage.Held.Ledgers.Intersect(
        counts?.Extent ?? LedgerRange.Everything
    );

    private long AskedLedgers => possible.Intersect(resolved.Range).Length;

    private long SearchedLedgers => possible.Intersect(toSearch.Except(scan.Remaining)).Length;

    /// <param name="seen">How many matches the search has come across.</param>
    public async Task<Total> FindAsync(PageRequest request, long seen, CancellationToken cancel)
    {
        // With a cursor, the matches before it would have to be counted again for every page.
        if (request.Cursor is not null || seen <= request.Skip + request.Limit || !IsCheapToFinish(request, seen))
        {
            return Total.About(Estimate(seen));
        }

        var budget = new ReadBudget(
            scan.Reads + MaxFurtherReads,
            scan.Bytes + MaxFurtherBytes,
            TimeSpan.FromSeconds(5)
        );
        while (!scan.IsDone && !budget.IsSpent(scan))
        {
            var matches = await scan.NextAsync(MatchesPerRead, cancel);
            seen += matches.Count;
            RequestMemory.Release(matches);
        }

        return scan.IsDone ? Total.Exactly(seen) : Total.About(Estimate(seen));
    }

    private bool IsCheapToFinish(PageRequest request, long seen)
    {
        // Each sealed match may cost a block, and a stream that ends soon has been read to its end already.
        var commit = resolved.Commit;
        if (!scan.IsDone && commit.Counts.TotalEvents > FewEvents && commit.Sealing.RunsIn(scan.Remaining).Count > 0)
        {
            return false;
        }

        if (scan.IsDone || EventsInStreams() <= FewEvents)
        {
            return true;
        }

        // Oldest first, each part of a stream costs two requests, which is too much for a guess.
        if (request.Ascending)
        {
            return false;
        }

        // An estimate from more than half of the ledgers is never twice too high, and is not worth a request.
        var isRough = SearchedLedgers < AskedLedgers / 2;
        var stored = counts?.Events ?? commit.Counts.TotalEvents;
        return stored <= FewEvents || (isRough && Estimate(seen) <= FewMatches);
    }

    private long Estimate(long seen)
    {
        var named = resolved.Query.AnyOf is [var filter] ? counts?.EventsNamed(filter.Names) : null;
        var atMost = named ?? counts?.Events ?? resolved.Commit.Counts.TotalEvents;
        var estimate = FromStoredCounts(named) ?? (double)seen * AskedLedgers / Math.Max(1, SearchedLedgers);
        return Math.Max(seen, Math.Min((long)Math.Round(estimate), atMost));
    }

    /// <summary>
    /// It is <c>null</c> where nothing is stored that says more than the searched ledgers do.
    /// </summary>
    /// <param name="named">The stored count of the filter's contracts and names.</param>
    private double? FromStoredCounts(long? named)
    {
        // The counts are for all ledgers, and say little about a small part of them.
        var share = (double)AskedLedgers / Math.Max(1, possible.Length);
        if (share < 0.5)
        {
            return null;
        }

        if (named is not null && IsOnlyAboutWhatIsCounted(resolved.Query.AnyOf[0]))
        {
            return named * share;
        }

        return EventsInStreams() * share * scan.MatchRate;
    }

    private static bool IsOnlyAboutWhatIsCounted(EventFilter filter) =>
        filter with { Contracts = null, Names = null, FromTime = null, ToTime = null } == EventFilter.All;

    /// <summary>How many events the search has to pick from, in all ledgers, if that is stored.</summary>
    private long? EventsInStreams()
    {
        var streams = scan.Streams;
        if (streams.All(stream => stream.Kind == StreamKinds.Timeline))
        {
            return resolved.Commit.Counts.TotalEvents;
        }

        if (streams.All(stream => stream.Kind == StreamKinds.Contract))
        {
            return counts?.Events;
        }

        // A name's stream has the events of all contracts, so the counts of some do not give its size.
        if (streams.All(stream => stream.Kind == StreamKinds.Name) && resolved.Query.AnyOf is [{ Contracts: null }])
        {
            return counts?.EventsWhere(name => streams.Contains(StreamId.OfName(Encoding.UTF8.GetBytes(name))));
        }

        return null;
    }
}
