using Ingestor.Archive.Commits;

namespace Ingestor.Queries;

/// <summary>One page of a query, with its cursors and its total.</summary>
internal sealed class PageReader(EventReader reader)
{
    // Few requests go further into the results than this, so what those read is not worth keeping for others.
    private const int SharedMatches = 1000;

    public async Task<Page> ReadAsync(EventQuery query, PageRequest request, CancellationToken cancel) =>
        await ReadAsync(await reader.ReadCommitAsync(request.Cursor, cancel), query, request, cancel);

    /// <summary>The same for a caller that has read the commit.</summary>
    public Task<Page> ReadAsync(Commit first, EventQuery query, PageRequest request, CancellationToken cancel) =>
        reader.Store.Commits.RetryIfStaleAsync(
            first,
            async commit =>
                await ReadAsync(await reader.ResolveAsync(commit, query.ResumedAt(request), cancel), request, cancel),
            cancel
        );

    private async Task<Page> ReadAsync(ResolvedQuery resolved, PageRequest request, CancellationToken cancel)
    {
        var budget = ReadBudget.For(request);
        var share = request.Skip < SharedMatches;
        var scan = await reader.ScanAsync(resolved, request.Ascending, request.Cursor, share, cancel);
        var toSearch = scan.Remaining;
        var page = new PageBuilder(resolved, request);
        while (!scan.IsDone && page.Wanted > 0 && !budget.IsSpent(scan))
        {
            var matches = await scan.NextAsync(page.Wanted, cancel);
            page.Add(matches, scan.IsDone ? null : scan.Position);
        }

        page.RequireFullIfNumbered();
        if (page.HasSeenAll)
        {
            return page.Build(Total.Exactly(page.Seen));
        }

        var counter = new MatchCounter(reader, resolved);
        if (await counter.FromStoredCountsAsync(cancel) is { } stored)
        {
            return page.Build(Total.Exactly(stored));
        }

        if (request.ExactCount)
        {
            return page.Build(Total.Exactly(await counter.CountAsync(cancel)));
        }

        var counts = resolved.Query.AnyOf is [var filter]
            ? await StoredCounts.FindAsync(reader.Store, resolved.Commit, filter.Contracts, cancel)
            : null;
        var estimator = new TotalEstimator(resolved, counts, scan, toSearch);
        return page.Build(await estimator.FindAsync(request, page.Seen, cancel));
    }
}
