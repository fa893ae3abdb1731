using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Queries;

/// <summary>The way into one archive for every reader: pages, the stream, exports, <c>/rpc</c> and consumers.</summary>
internal sealed class EventReader(ArchiveStore store)
{
    public ArchiveStore Store => store;

    /// <summary>
    /// The commit to answer from. A cursor past the frontier came from a newer one, which is then fetched.
    /// </summary>
    public async Task<Commit> ReadCommitAsync(EventId? cursor, CancellationToken cancel)
    {
        var commit = await store.Commits.ReadAsync(cancel);
        return cursor?.Ledger > commit.Frontier ? await store.Commits.ReadFreshAsync(cancel) : commit;
    }

    /// <summary>Reads storage only if the query has time bounds.</summary>
    public async Task<ResolvedQuery> ResolveAsync(Commit commit, EventQuery query, CancellationToken cancel)
    {
        var (from, to) = (query.FromLedger, query.ToLedger);
        if (
            query.AnyOf is [{ FromTime: { } fromTime }]
            && await store.Times.FirstAtOrAfterAsync(commit, fromTime, cancel) is { } first
        )
        {
            from = Math.Max(from ?? 0, first);
        }

        if (
            query.AnyOf is [{ ToTime: { } toTime }]
            && await store.Times.LastAtOrBeforeAsync(commit, toTime, cancel) is { } last
        )
        {
            to = Math.Min(to ?? uint.MaxValue, last);
        }

        return Resolve(commit, query, from, to);
    }

    /// <summary>
    /// The same for bounds that are known as ledgers. Time bounds still filter, but no longer narrow the range.
    /// </summary>
    public ResolvedQuery Resolve(Commit commit, EventQuery query, uint? from, uint? to)
    {
        var watch = store.Watch.Selection;
        var selections = query.AnyOf.Select(filter => filter.Selection).ToList();
        var subjects = selections.ConvertAll(selection =>
            selection with
            {
                Contracts = selection.Contracts ?? watch.Contracts,
            }
        );
        var held = subjects
            .Select(subject =>
                commit
                    .Coverage.Held.ForAll(subject)
                    .Union(commit.Coverage.Held.ForAll(subject with { Topics = watch.Topics }))
            )
            .Aggregate((left, right) => left.Intersect(right));

        var known = new Coverage([.. commit.Coverage.Held.Entries, .. Backlog.WantedUnder(commit, watch)]);
        var lowest = subjects.Min(subject => known.ForAny(subject.Contracts).Lowest)
            ?? known.Ledgers.Lowest
            ?? commit.Frontier + 1;

        // An end below all that is held must not pass for a complete, empty answer.
        var asked = new LedgerRange(Math.Max(1, from ?? Math.Min(lowest, to ?? lowest)), to ?? commit.Frontier);
        return new(
            commit,
            query,
            new(Math.Max(1, from ?? 1), to ?? EventId.MaxLedger),
            asked,
            held,
            !selections.TrueForAll(watch.Covers)
        );
    }

    /// <summary>Starts a walk through a query's matches.</summary>
    /// <param name="after">The position to go on from, itself left out.</param>
    /// <param name="share">Whether other requests are likely to read the same soon.</param>
    public async Task<MatchScan> ScanAsync(
        ResolvedQuery resolved,
        bool ascending,
        EventId? after,
        bool share,
        CancellationToken cancel
    )
    {
        var range = resolved.Range.Intersect(
            after is not { } cursor ? resolved.Commit.Readable
            : ascending ? new(cursor.NextLedger, resolved.Commit.Frontier)
            : LedgerRange.Through(Math.Min(cursor.Ledger, resolved.Commit.Frontier))
        );
        var legs = await Planner.PlanAsync(store, resolved.Commit, resolved.Query, range, cancel);
        return new MatchScan(store, resolved, range, legs, ascending, after, share);
    }
}
