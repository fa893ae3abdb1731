using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Commits;

/// <summary>
/// What is wanted minus what is held, up to the frontier. A restart, a backfill, a new contract and a gap are all just
/// this.
/// </summary>
/// <param name="Pending">Still to be fetched.</param>
/// <param name="Gaps">No source had it.</param>
internal sealed record Backlog(Coverage Pending, Coverage Gaps)
{
    public static Backlog Of(Commit commit, Selection watch)
    {
        var pending = new List<CoverageEntry>();
        var gaps = new List<CoverageEntry>();
        foreach (var missing in Missing(commit, watch))
        {
            foreach (var unavailable in commit.Coverage.Unavailable.Split(missing.Selection))
            {
                pending.Add(unavailable with { Ledgers = missing.Ledgers.Except(unavailable.Ledgers) });
                gaps.Add(unavailable with { Ledgers = missing.Ledgers.Intersect(unavailable.Ledgers) });
            }
        }

        return new(Coverage.Of(pending), Coverage.Of(gaps));
    }

    /// <summary>
    /// What is wanted under today's watch list, and the backfills of named contracts, all with today's topics.
    /// </summary>
    public static IEnumerable<CoverageEntry> WantedUnder(Commit commit, Selection watch)
    {
        foreach (var (selection, ledgers) in commit.Coverage.Wanted.Entries)
        {
            var stillWatched = ContractSet.Common(selection.Contracts, watch.Contracts);
            if (stillWatched is not { Count: 0 })
            {
                yield return new(watch with { Contracts = stillWatched }, ledgers);
            }
        }

        foreach (var (selection, ledgers) in commit.Coverage.Requested.Entries)
        {
            yield return new(selection with { Topics = watch.Topics }, ledgers);
        }
    }

    /// <summary>
    /// The part of the watch list that has no stored start at or below <paramref name="ledger"/>, or <c>null</c> if all
    /// of it has one.
    /// </summary>
    public static Selection? WithoutStart(Commit commit, Selection watch, uint ledger = EventId.MaxLedger)
    {
        // A start is stored as a wanted range without an end.
        var started = commit
            .Coverage.Wanted.Entries.Where(entry => entry.Ledgers.Contains(LedgerRange.Onward(ledger)))
            .Select(entry => entry.Selection.Contracts)
            .ToList();
        if (watch.Contracts is null)
        {
            return started.Contains(null) ? null : Selection.Everything;
        }

        var rest = started.OfType<ContractSet>().Aggregate(watch.Contracts, (left, listed) => left.Except(listed));
        return rest.Count == 0 ? null : new(rest);
    }

    private static IEnumerable<CoverageEntry> Missing(Commit commit, Selection watch)
    {
        foreach (var wanted in WantedUnder(commit, watch))
        {
            var due = wanted.Ledgers.Intersect(commit.Readable);
            foreach (var held in commit.Coverage.Held.Split(wanted.Selection))
            {
                var missing = due.Except(held.Ledgers);
                if (!missing.IsEmpty)
                {
                    yield return new(held.Selection, missing);
                }
            }
        }
    }
}
