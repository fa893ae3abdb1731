using Ingestor.Archive;
using Ingestor.Archive.Commits;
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
        var selection = new Selection(contracts ?? store.Watch.Selection.Contracts);

        // A range without an end is how a watch's start is stored, and this must not pass for one.
        range = range.Intersect(LedgerRange.Through(EventId.MaxLedger - 1));
        return await store.Commits.UpdateAsync(
            await store.Commits.ReadFreshAsync(cancel),
            commit =>
                commit with
                {
                    Wanted = contracts is null ? commit.Wanted.Add(selection, range) : commit.Wanted,
                    Requested = contracts is null ? commit.Requested : commit.Requested.Add(selection, range),

                    // Asking again makes a gap pending, so that the next tick tries it.
                    Unavailable = commit.Unavailable.Remove(selection.Contracts, range).Remove(null, range),
                },
            cancel
        );
    }
}
