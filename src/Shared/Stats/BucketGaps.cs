using Ingestor.Archive.Commits;
using Ingestor.Archive.Reading;
using Ingestor.Queries;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Stats;

/// <summary>
/// Decides which buckets are complete: those in whose time no ledger of the question can be missing. Ledgers before the
/// archive's start and beyond the frontier are missing too, so a bucket that either cuts is not complete. One serves
/// one page.
/// </summary>
internal sealed class BucketGaps(ArchiveTimes times, ResolvedQuery resolved, StatsRequest request)
{
    private readonly LedgerSet missing = resolved
        .Range.Except(resolved.Held.Intersect(resolved.Commit.Readable))
        .Union(request.Cursor?.Missed ?? LedgerSet.Empty);

    // Beyond these, a bucket that may reach into a gap counts as doing so.
    private int searchesLeft = 6;

    /// <summary>Whether each of a page's buckets is complete.</summary>
    public async Task<List<bool>> JudgeAsync(IReadOnlyList<Bucket> buckets, CancellationToken cancel)
    {
        var verdicts = new List<bool>();
        foreach (var (index, bucket) in buckets.Index())
        {
            List<LedgerTime> known =
            [
                .. resolved.Commit.Chain.CloseTimes.Known,
                buckets[Math.Max(0, index - 1)].Last,
                bucket.First,
                bucket.Last,
                buckets[Math.Min(buckets.Count - 1, index + 1)].First,
            ];
            verdicts.Add(await IsCompleteAsync(bucket, known, cancel));
        }

        return verdicts;
    }

    /// <summary>What a cursor has to remember of the missing ledgers before its own.</summary>
    public LedgerRange MissedBefore(uint ledger, Bucket? unfinished)
    {
        var passed = missing.Intersect(LedgerRange.Through(ledger - 1));
        var later = passed.Intersect(LedgerRange.Onward(unfinished?.First.Ledger ?? ledger));
        var earlier = passed.Except(later);

        // Of the gaps before a bucket, the last is the first that it can reach into.
        return (earlier.IsEmpty ? later : later.Union(earlier.Ranges[^1])).Extent;
    }

    private async Task<bool> IsCompleteAsync(Bucket bucket, List<LedgerTime> known, CancellationToken cancel)
    {
        return IsHeld(new(bucket.First.Ledger, bucket.Last.Ledger))
            && await IsEdgeHeldAsync(bucket.Start, start => new(start.FirstPossible, bucket.First.Ledger))
            && await IsEdgeHeldAsync(request.Interval.After(bucket.Start), end =>
                new(bucket.Last.Ledger, end.LastPossibleBefore)
            );

        async Task<bool> IsEdgeHeldAsync(long edge, Func<TimeBracket, LedgerRange> ledgersUpTo)
        {
            if (IsHeld(ledgersUpTo(new TimeBracket(edge).NarrowedBy(known))))
            {
                return true;
            }

            if (searchesLeft-- <= 0)
            {
                return false;
            }

            var found = await times.LocateAsync(resolved.Commit, edge, cancel);
            return IsHeld(ledgersUpTo(found.NarrowedBy(known)));
        }
    }

    private bool IsHeld(LedgerRange ledgers) => !missing.Ranges.Any(ledgers.Overlaps);
}
