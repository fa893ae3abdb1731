using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Watching;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Ingestion;

/// <summary>A backfill only adds to what is wanted. Later ticks find the difference.</summary>
internal static class Backfill
{
    /// <param name="contracts">Need not be watched. <c>null</c> means the watch list.</param>
    public static async Task<Commit> RequestAsync(
        ArchiveStore store,
        ContractSet? contracts,
        LedgerRange range,
        CancellationToken cancel
    )
    {
        // A range without an end is how a start is stored, and this must not pass for one.
        range = range.Intersect(LedgerRange.Through(EventId.MaxLedger - 1));
        var seen = await store.Commits.ReadFreshAsync(cancel);
        return await store.Commits.UpdateAsync(seen, WithRequestAsync, cancel);

        async Task<Commit> WithRequestAsync(Commit commit)
        {
            foreach (var contract in contracts?.Ids ?? [])
            {
                commit = await store.Assumptions.TakeBackAsync(commit, contract, range, cancel);
            }

            return commit with
            {
                Coverage = Asking(commit.Coverage, store.WatchIn(commit)),
                Sealing = Checking(commit.Sealing),
            };
        }

        // Sealed ledgers are held, so only a look at their blocks can show that they are needed again.
        SealState Checking(SealState sealing) =>
            sealing with
            {
                ToCheck = sealing.ToCheck.Union(sealing.Ledgers.Intersect(range)),
            };

        CoverageState Asking(CoverageState coverage, Watch watch)
        {
            // A group is held only where its children are, so they go with their factory.
            var watched = contracts is null ? watch.Fetched.Contracts : watch.FetchedChildrenOf(contracts);
            var named = contracts ?? ContractSet.Empty;
            return coverage with
            {
                // Asking again makes a gap pending, so that the next tick tries it.
                Unavailable = coverage.Unavailable.Remove(watched?.Union(named), range).Remove(contracts: null, range),
                Wanted = coverage.Wanted.Add(new(watched), range),
                Requested = coverage.Requested.Add(new(named), range),
            };
        }
    }
}
