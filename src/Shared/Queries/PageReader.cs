using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Queries;

/// <param name="Number">Counts from 1. It goes with <paramref name="Cursor"/> only as 1.</param>
/// <param name="IsNumbered">Whether the page was asked for by number, and so must be full or the last.</param>
internal sealed record PageRequest(
    int Limit,
    bool Ascending,
    EventId? Cursor = null,
    int Number = 1,
    bool IsNumbered = false,
    bool ExactCount = false
)
{
    /// <summary>How many matches come before the page.</summary>
    public long Skip => (long)(Number - 1) * Limit;

    /// <summary>
    /// The cursors of a page that a search has filled as far as it could. A numbered page that is neither full nor the
    /// last is refused.
    /// </summary>
    /// <param name="seen">How many matches the search has come across.</param>
    /// <param name="position">From where the search would go on, or <c>null</c> if it has ended.</param>
    public (EventId? Next, EventId? Resume) CursorsAfter(
        ResolvedQuery resolved,
        IReadOnlyList<ChainEvent> events,
        long seen,
        EventId? position
    )
    {
        if (IsNumbered && position is not null && events.Count < Limit)
        {
            throw new QueryTooLargeException(
                "page is too far into these results to count up to; follow next_cursor instead, or narrow the range"
            );
        }

        var next = seen > Skip + Limit ? events[^1].Id : position;
        var end = EventId.EndOf(Math.Min(resolved.Commit.Frontier, resolved.Range.To));
        return (
            next,
            Ascending ? next ?? (Cursor > end ? Cursor : end)
            : Cursor is null && Skip == 0 ? end
            : null
        );
    }
}

/// <param name="ResumeCursor">From where to read upwards later, for what is new.</param>
internal sealed record Page(
    ResolvedQuery Resolved,
    IReadOnlyList<ChainEvent> Events,
    EventId? NextCursor,
    EventId? ResumeCursor,
    long Total,
    bool IsApproximate
);

/// <summary>One page of a query, with its cursors and its total.</summary>
internal sealed class PageReader(EventReader reader)
{
    public async Task<Page> ReadAsync(EventQuery query, PageRequest request, CancellationToken cancel) =>
        await reader.Store.Commits.RetryIfStaleAsync(
            await reader.ReadCommitAsync(request.Cursor, cancel),
            async commit => await ReadAsync(await reader.ResolveAsync(commit, query, cancel), request, cancel),
            cancel
        );

    private async Task<Page> ReadAsync(ResolvedQuery resolved, PageRequest request, CancellationToken cancel)
    {
        var skip = request.Skip;
        var budget = request.IsNumbered ? ReadBudget.ForWholeAnswer() : ReadBudget.ForPage();
        var scan = await reader.ScanAsync(resolved, request.Ascending, request.Cursor, share: skip < 1000, cancel);
        var (whole, events, seen) = (scan.Remaining, new List<ChainEvent>(), 0L);

        // One match beyond the page shows that there is a next one.
        while (!scan.IsDone && seen <= skip + request.Limit && !budget.IsSpent(scan))
        {
            var matches = await scan.NextAsync((int)(skip + request.Limit + 1 - seen), cancel);
            events.AddRange(matches.Skip((int)Math.Max(0, skip - seen)).Take(request.Limit - events.Count));
            seen += matches.Count;
        }

        var (next, resume) = request.CursorsAfter(resolved, events, seen, scan.IsDone ? null : scan.Position);
        var counter = new MatchCounter(reader, resolved);
        var total =
            next is null && request.Cursor is null
                ? seen
                : await counter.FromCatalogueAsync(cancel)
                    ?? (request.ExactCount ? await counter.CountAsync(cancel) : null);
        return new(
            resolved,
            events,
            next,
            resume,
            total
                ?? Estimate(resolved, ((LedgerSet)whole).Except(scan.IsDone ? LedgerSet.Empty : scan.Remaining), seen),
            total is null
        );
    }

    // As if the ledgers that were not read were like those that were.
    private static long Estimate(ResolvedQuery resolved, LedgerSet read, long seen)
    {
        var held = resolved.Commit.Coverage.Held.Ledgers.Intersect(resolved.Range);
        var estimate = (double)seen * held.Length / Math.Max(1, held.Intersect(read).Length);
        return Math.Max(seen, Math.Min((long)estimate, resolved.Commit.Counts.TotalEvents));
    }
}
