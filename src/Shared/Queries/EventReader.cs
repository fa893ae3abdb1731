using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Streams;
using Ingestor.Archive.Watching;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Queries;

/// <summary>The way into one archive for every reader: pages, the stream, exports, <c>/rpc</c> and consumers.</summary>
/// <param name="names">The archive of calls has none, and no question about it needs any.</param>
internal sealed class EventReader(ArchiveStore store, EventNames? names = null, SpecGaps? specGaps = null)
{
    private const int StreamsReadAhead = 4;

    public ArchiveStore Store => store;

    /// <summary>
    /// The commit to answer from. A cursor past the frontier came from a newer one, which is then fetched.
    /// </summary>
    public async Task<Commit> ReadCommitAsync(EventId? cursor, CancellationToken cancel)
    {
        var commit = await store.Commits.ReadAsync(cancel);
        return cursor?.Ledger > commit.Frontier ? await store.Commits.ReadFreshAsync(cancel) : commit;
    }

    /// <summary>
    /// Works out which ledgers a query is about, and which of them are held. It reads storage only to turn time bounds
    /// into ledgers, and errs outwards where close times are not known.
    /// </summary>
    public async Task<ResolvedQuery> ResolveAsync(Commit commit, EventQuery query, CancellationToken cancel)
    {
        var resolved = await ResolveBoundsAsync(commit, query, cancel);
        return query.NeedsNames ? await WithSpecGapsAsync(resolved, cancel) : resolved;
    }

    /// <summary>For an answer that depends on names: ledgers whose specs are still to come count as pending.</summary>
    public async Task<ResolvedQuery> WithSpecGapsAsync(ResolvedQuery resolved, CancellationToken cancel)
    {
        var current = resolved with { Commit = await specGaps!.WithProgressAsync(resolved.Commit, cancel) };
        var waiting = await specGaps.FindAsync(current, cancel);
        return current with { Completeness = current.Completeness.WaitingForSpecsIn(waiting) };
    }

    /// <summary>Those of some events that match, named by the spec of their time where the query needs that.</summary>
    public async ValueTask<List<ChainEvent>> MatchesAmongAsync(
        ResolvedQuery resolved,
        IEnumerable<ChainEvent> events,
        CancellationToken cancel
    )
    {
        var query = resolved.Query;
        if (!query.NeedsNames)
        {
            return [.. events.Where(e => query.Matches(e, static _ => null))];
        }

        var candidates = events.Where(e => query.AnyOf.Any(filter => filter.MayMatch(e))).ToList();
        var nameOf = await names!.NamerForAsync(resolved.Commit, candidates, cancel);
        return candidates.FindAll(e => query.Matches(e, nameOf));
    }

    private async Task<ResolvedQuery> ResolveBoundsAsync(Commit commit, EventQuery query, CancellationToken cancel)
    {
        var from = query.FromLedger;
        var to = query.ToLedger;
        if (query.ToTime is { } toTime)
        {
            var end = await store.Times.LocateAsync(commit, toTime + 1, cancel);
            to = Math.Min(to ?? EventId.MaxLedger, end.LastPossibleBefore);
        }

        if (query.FromTime is not { } fromTime)
        {
            return Resolve(commit, query, from, to);
        }

        var start = await store.Times.LocateAsync(commit, fromTime, cancel);
        from = Math.Max(from ?? 1, start.FirstPossible);
        var resolved = Resolve(commit, query, from, to);
        if (to is null && !start.IsReachedBy(commit.Frontier))
        {
            // Nothing shows that the archive has got to this time, so the range may lie wholly ahead of it.
            return resolved with
            {
                Asked = resolved.Asked with { To = Math.Max(resolved.Asked.To, commit.Frontier + 1) },
            };
        }

        return resolved;
    }

    /// <summary>
    /// The same for bounds that are known as ledgers. Time bounds still filter, but no longer narrow the range.
    /// </summary>
    public ResolvedQuery Resolve(Commit commit, EventQuery query, uint? from, uint? to)
    {
        var watch = store.WatchIn(commit);
        var bound = GroupFilter.Bind(query, watch);
        var completeness = new Completeness(commit, watch, bound, GroupsOf(commit, query));
        var range = new LedgerRange(Math.Max(1, from ?? 1), to ?? EventId.MaxLedger);
        return new(commit, bound, range, completeness.ResolveRange(from, to), completeness);
    }

    public Completeness CompletenessOf(Commit commit, EventQuery query) =>
        Resolve(commit, query, query.FromLedger, query.ToLedger).Completeness;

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
        var range = resolved.Range.Intersect(resolved.Commit.Readable);
        if (after is { } cursor)
        {
            range = range.Intersect(
                ascending ? LedgerRange.Onward(cursor.NextLedger) : LedgerRange.Through(cursor.Ledger)
            );
        }

        // The plan may wait for counts, and the scan for rows, before they get to what is sealed.
        ReadAhead(resolved, new(range, ascending));
        var plan = await Planner.PlanAsync(store, resolved.Commit, resolved.Query, range, cancel);
        return new MatchScan(this, resolved, range, plan, ascending, after, share);
    }

    /// <summary>The groups whose unknown children could match. A filter without contracts is about all groups.</summary>
    private List<GroupProgress> GroupsOf(Commit commit, EventQuery query)
    {
        var groups = new List<GroupProgress>();
        foreach (var filter in query.AnyOf)
        {
            if (filter.Group is { } named)
            {
                var own = named.RulesIn(store.Watch).ConvertAll(rule => new GroupProgress(commit, rule));
                own.ForEach(group => named.Warn(group.Warning));
                groups.AddRange(own);
            }
            else if (filter.Contracts is null)
            {
                groups.AddRange(store.Watch.Groups.Select(rule => new GroupProgress(commit, rule)));
            }
        }

        return groups;
    }

    private void ReadAhead(ResolvedQuery resolved, Walk walk)
    {
        if (resolved.Commit.Sealing.RunsIn(walk.Range).Count == 0 || resolved.Query.AnyOf is not [var filter])
        {
            return;
        }

        var best = AccessPaths.For(filter, counts: null, resolved.Commit, store.WatchIn(resolved.Commit).Selection)[0];
        foreach (var stream in best.Streams.Take(StreamsReadAhead))
        {
            store.ReadAhead(resolved.Commit, stream, walk);
        }
    }
}
