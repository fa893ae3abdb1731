using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Commits;

/// <summary>
/// What is wanted minus what is held, up to the frontier. A restart, a backfill, a new contract and a gap are all just
/// this.
/// </summary>
/// <param name="Pending">Still to be fetched.</param>
/// <param name="Gaps">No node had it.</param>
internal sealed record Backlog(Coverage Pending, Coverage Gaps)
{
    public static Backlog Of(Commit commit, Selection watch)
    {
        var (pending, gaps) = (Coverage.Empty, Coverage.Empty);
        foreach (var wanted in WantedUnder(commit, watch))
        {
            var due = wanted.Ledgers.Intersect(LedgerRange.Through(commit.Frontier));
            foreach (var held in commit.Held.Split(wanted.Selection).Where(held => !held.Ledgers.Contains(due)))
            {
                var missing = due.Except(held.Ledgers);
                foreach (var unavailable in commit.Unavailable.Split(held.Selection))
                {
                    pending = pending.Add(unavailable.Selection, missing.Except(unavailable.Ledgers));
                    gaps = gaps.Add(unavailable.Selection, missing.Intersect(unavailable.Ledgers));
                }
            }
        }

        return new(pending, gaps);
    }

    /// <summary>The stored wishes that count under today's watch list, each with today's topics.</summary>
    public static IEnumerable<CoverageEntry> WantedUnder(Commit commit, Selection watch) =>
        commit
            .Wanted.Entries.Select(entry =>
                entry with
                {
                    Selection = watch with
                    {
                        Contracts = ContractSet.Common(entry.Selection.Contracts, watch.Contracts),
                    },
                }
            )
            .Concat(
                commit.Requested.Entries.Select(entry =>
                    entry with
                    {
                        Selection = entry.Selection with { Topics = watch.Topics },
                    }
                )
            )
            .Where(entry => entry.Selection.Contracts?.Count != 0);

    /// <summary>
    /// The part of the watch list that has no stored start at or below <paramref name="ledger"/>, or <c>null</c>.
    /// </summary>
    public static Selection? WithoutStart(Commit commit, Selection watch, uint ledger = EventId.MaxLedger)
    {
        var started = commit
            .Wanted.Entries.Where(entry => entry.Ledgers.Contains(LedgerRange.Onward(ledger)))
            .Select(entry => entry.Selection.Contracts)
            .ToList();
        if (watch.Contracts is null)
        {
            return started.Contains(null) ? null : Selection.Everything;
        }

        var rest = started.OfType<ContractSet>().Aggregate(watch.Contracts, (left, listed) => left.Except(listed));
        return rest.Count == 0 ? null : new(rest);
    }
}
