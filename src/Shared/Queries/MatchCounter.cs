using Ingestor.Archive.Streams;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Queries;

/// <summary>
/// Exact totals, by the cheapest means: the counts stored for each contract, else a stream's count of each ledger, else
/// the events themselves. One counter serves one request.
/// </summary>
internal sealed class MatchCounter(EventReader reader, ResolvedQuery resolved)
{
    private const int EventsPerRead = 5000;

    private int reads;
    private long bytes;

    public static QueryTooLargeException TooMuch() =>
        new("exact_count would read too much here; ask for a narrower range with from_ledger and to_ledger");

    /// <summary>The total if the stored counts give it, else <c>null</c>.</summary>
    public async Task<long?> FromStoredCountsAsync(CancellationToken cancel)
    {
        if (resolved.Query.AnyOf is not [var filter])
        {
            return null;
        }

        var commit = resolved.Commit;
        if (filter == EventFilter.All)
        {
            var spansTheArchive = ((LedgerSet)resolved.Range).Contains(commit.Coverage.Held.Ledgers);
            return spansTheArchive ? commit.Counts.TotalEvents : null;
        }

        var asksForMore = filter with { Contracts = null, Names = null } != EventFilter.All;
        if (
            asksForMore
            || await StoredCounts.FindAsync(reader.Store, commit, filter.Contracts, cancel) is not { } counts
        )
        {
            return null;
        }

        return ((LedgerSet)resolved.Range).Contains(counts.Extent) ? counts.EventsNamed(filter.Names) : null;
    }

    /// <summary>Throws a <see cref="QueryTooLargeException"/> if that takes more than a request may read.</summary>
    public async Task<long> CountAsync(CancellationToken cancel)
    {
        var budget = ReadBudget.ForWholeAnswer();
        var held = resolved.Commit.Coverage.Held;
        var uncounted = held.Ledgers.Intersect(resolved.Range.Intersect(resolved.Commit.Readable));
        var total = 0L;
        if (resolved.Query.AnyOf is [var filter] && WholeStreamOf(filter) is { } stream)
        {
            // A stream may hold what no commit covers, but not in ledgers where all of the stream is covered.
            foreach (var range in held.ForAll(new(filter.Contracts)).Intersect(uncounted).Ranges)
            {
                var count = await CountStreamAsync(stream, range, filter, budget, cancel);
                total += count.Events;
                uncounted = uncounted.Except(count.Counted);
            }
        }

        foreach (var range in uncounted.Ranges)
        {
            total += await CountMatchesAsync(range, budget, cancel);
        }

        return total;
    }

    /// <summary>The stream all of whose events match, but for their time.</summary>
    private static StreamId? WholeStreamOf(EventFilter filter)
    {
        if (filter with { Contracts = null, FromTime = null, ToTime = null } != EventFilter.All)
        {
            return null;
        }

        return filter.Contracts switch
        {
            null => StreamId.Timeline,
            { Ids: [var only] } => StreamId.OfContract(only),
            _ => null,
        };
    }

    private async Task<StreamCount> CountStreamAsync(
        StreamId stream,
        LedgerRange range,
        EventFilter filter,
        ReadBudget budget,
        CancellationToken cancel
    )
    {
        var sum = new StreamCount(0, LedgerSet.Empty, range);
        while (!sum.Remaining.IsEmpty)
        {
            Require(budget);
            var part = await reader.Store.CountAsync(
                resolved.Commit,
                stream,
                sum.Remaining,
                filter.Times.Contains,
                cancel
            );
            sum = new(sum.Events + part.Events, sum.Counted.Union(part.Counted), part.Remaining);
            reads++;
        }

        return sum;
    }

    private async Task<long> CountMatchesAsync(LedgerRange range, ReadBudget budget, CancellationToken cancel)
    {
        var part = resolved with { Range = range };
        var scan = await reader.ScanAsync(part, ascending: false, after: null, share: false, cancel);
        var readsBefore = reads;
        var bytesBefore = bytes;
        var total = 0L;
        while (!scan.IsDone)
        {
            Require(budget);
            var matches = await scan.NextAsync(EventsPerRead, cancel);
            total += matches.Count;
            RequestMemory.Release(matches);
            reads = readsBefore + scan.Reads;
            bytes = bytesBefore + scan.Bytes;
        }

        return total;
    }

    private void Require(ReadBudget budget)
    {
        if (budget.IsSpent(reads, bytes))
        {
            throw TooMuch();
        }
    }
}
