using Ingestor.Archive.Commits;
using Ingestor.Ingestion;
using Ingestor.Queries;
using Ingestor.Specs.Storage;
using Ingestor.Stats.Summaries;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Stats;

/// <param name="AreComplete">For each of the buckets.</param>
internal sealed record StatsPage(
    ResolvedQuery Resolved,
    IReadOnlyList<Bucket> Buckets,
    IReadOnlyList<bool> AreComplete,
    string? NextCursor
);

/// <summary>One page of counts and sums: from summaries where they give it, and from the events elsewhere.</summary>
internal sealed class StatsReader(
    EventReader reader,
    EventNames names,
    SummaryStore summaries,
    SpecStore specs,
    IngestionOptions options
)
{
    public async Task<StatsPage> ReadAsync(StatsRequest request, CancellationToken cancel)
    {
        EventId? after = request.Cursor is { } cursor ? EventId.EndOf(cursor.Ledger - 1) : null;
        var resumed = request with { Query = request.Query.ResumedAt(after) };
        return await reader.Store.Commits.RetryIfStaleAsync(
            await reader.ReadCommitAsync(after, cancel),
            commit => ReadAsync(commit, resumed, cancel),
            cancel
        );
    }

    /// <summary>The commit, knowing the close times of the days around a query's bounds, which shortens their search.</summary>
    private static Commit WithTimesNear(EventQuery query, Commit commit, SummaryIndex index)
    {
        var all = index.Days.Values.SelectMany(day => new[] { day.First, day.Last }).ToList();
        var brackets = new[] { query.FromTime, query.ToTime + 1 }
            .OfType<long>()
            .Select(time => new TimeBracket(time).NarrowedBy(all));
        var near = brackets.SelectMany(bracket => new[] { bracket.Before, bracket.After }).OfType<LedgerTime>();
        var known = commit.Chain.CloseTimes.Known.Union(near).OrderBy(time => time.Ledger);
        return commit with { Chain = commit.Chain with { CloseTimes = new([.. known]) } };
    }

    private async Task<StatsPage> ReadAsync(Commit seen, StatsRequest request, CancellationToken cancel)
    {
        var hasSummaries = seen.Counts.TotalEvents >= options.LeastEventsToSummarize && SummaryQuestion.CanAsk(request);
        var stored = hasSummaries ? await summaries.ReadIndexAsync(cancel) : SummaryIndex.None;
        var commit = stored.IsAheadOf(seen) ? await reader.Store.Commits.ReadFreshAsync(cancel) : seen;
        var index = await summaries.ValidPartAsync(stored, commit, cancel);
        var resolved = await reader.ResolveAsync(WithTimesNear(request.Query, commit, index), request.Query, cancel);
        if (request.NeedsFields && !request.Query.NeedsNames)
        {
            resolved = await reader.WithSpecGapsAsync(resolved, cancel);
        }

        var range = resolved
            .Range.Intersect(commit.Readable)
            .Intersect(LedgerRange.Onward(request.Cursor?.Ledger ?? 1));
        var question = new SummaryQuestion(request, resolved.Query.AnyOf[0], new(specs, resolved.Commit));
        var unsummarized = await UnsummarizedAsync(index, resolved, cancel);
        var walk = new SummaryWalk(summaries, index, question, range, unsummarized);
        var gaps = new BucketGaps(reader.Store.Times, resolved, request);
        var count = new PageCount(reader, names, resolved, request, gaps);
        var nextCursor = await count.RunAsync(walk, cancel);
        return new(resolved, count.Buckets, await gaps.JudgeAsync(count.Buckets, cancel), nextCursor);
    }

    /// <summary>The ledgers in which the summaries may lack a match.</summary>
    private async Task<LedgerSet> UnsummarizedAsync(
        SummaryIndex index,
        ResolvedQuery resolved,
        CancellationToken cancel
    )
    {
        var commit = resolved.Commit;
        if (index.Days.IsEmpty)
        {
            return commit.Readable;
        }

        var parts = index.Unsummarized(commit, resolved.Query.AnyOf[0].Contracts);
        var recent = parts.Ledgers.Intersect(LedgerRange.Onward(index.Frontier + 1));
        var older = parts.Ledgers.Except(recent);

        // A contract that has just been added is often held for far longer than it has had events.
        if (
            parts.SelectionOf(older)?.Contracts is { } added
            && await StoredCounts.FindAsync(reader.Store, commit, added, cancel) is { } counts
        )
        {
            older = older.Intersect(counts.Extent);
        }

        return older.Union(recent);
    }
}
