using Ingestor.Archive.Streams;
using Ingestor.Stellar;

namespace Ingestor.Queries;

/// <summary>Takes a search's matches in order, keeps those of one page, and works out the page's cursors.</summary>
internal sealed class PageBuilder(ResolvedQuery resolved, PageRequest request)
{
    private readonly List<ChainEvent> events = [];
    private long bytes;
    private bool hasSeenMatchBeyond;

    // From where the search would go on. It is null once the search has ended.
    private EventId? position;

    public IReadOnlyList<ChainEvent> Events => events;

    /// <summary>How many matches the search has come across, before the page, in it and after it.</summary>
    public long Seen { get; private set; }

    /// <summary>How many more matches it needs. One beyond the page shows that there is a next page.</summary>
    public int Wanted => hasSeenMatchBeyond ? 0 : (int)(request.Skip + request.Limit + 1 - Seen);

    /// <summary>Whether <see cref="Seen"/> is the query's total.</summary>
    public bool HasSeenAll => request.Cursor is null && NextCursor is null;

    private EventId? NextCursor => hasSeenMatchBeyond ? events[^1].Id : position;

    /// <param name="searchedThrough">From where the search would go on, or <c>null</c> if it has ended.</param>
    public void Add(IReadOnlyList<ChainEvent> matches, EventId? searchedThrough)
    {
        var dropped = new List<ChainEvent>();
        foreach (var match in matches)
        {
            Seen++;
            if (Seen <= request.Skip)
            {
                dropped.Add(match);
            }
            else if (events.Count < request.Limit && bytes < request.MaxBytes)
            {
                events.Add(match);
                bytes += Slice.FootprintOf(match);
            }
            else
            {
                dropped.Add(match);
                hasSeenMatchBeyond = true;
            }
        }

        RequestMemory.Release(dropped);
        position = searchedThrough;
    }

    /// <summary>Call it when the search stops. It refuses a numbered page that is neither full nor the last.</summary>
    public void RequireFullIfNumbered()
    {
        if (!request.IsNumbered || events.Count == request.Limit)
        {
            return;
        }

        if (hasSeenMatchBeyond)
        {
            throw request.TooManyBytes();
        }

        if (position is not null)
        {
            throw new QueryTooLargeException(
                "page is too far into these results to count up to; follow next_cursor instead, or narrow the range"
            );
        }
    }

    public Page Build(Total total) => new(resolved, events, NextCursor, ResumeCursor(), total.Count, !total.IsExact);

    private EventId? ResumeCursor()
    {
        var end = EventId.EndOf(Math.Min(resolved.Commit.Frontier, resolved.Range.To));
        if (!request.Ascending)
        {
            var isNewestPage = request.Cursor is null && request.Skip == 0;
            return isNewestPage ? end : null;
        }

        return NextCursor ?? (request.Cursor is { } cursor && cursor > end ? cursor : end);
    }
}

/// <summary>How many events match a query.</summary>
internal readonly record struct Total(long Count, bool IsExact)
{
    public static Total Exactly(long count) => new(count, IsExact: true);

    public static Total About(long count) => new(count, IsExact: false);
}
