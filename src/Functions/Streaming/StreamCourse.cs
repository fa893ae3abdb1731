using Ingestor.Archive.Commits;
using Ingestor.Queries;
using Ingestor.Stellar;

namespace Ingestor.Functions.Streaming;

/// <summary>One listener's feed, between a start and an end that may only become known as the archive grows.</summary>
/// <param name="after">The position that the client asked to go on from, if any.</param>
internal sealed class StreamCourse(EventReader reader, TipWindow window, EventQuery query, EventId? after)
{
    private const int EventsPerRead = 250;

    private EventFeed? feed = after is { } start ? new(reader, query, start, window) : null;
    private uint lastLedger = query.ToLedger ?? EventId.MaxLedger;
    private uint? locatedAt;

    /// <summary>All matches up to here have been handed out. <c>null</c> until the start is known.</summary>
    public EventId? Position => feed?.Position;

    public bool IsOver => Position?.NextLedger > lastLedger;

    private EventFilter Filter => query.AnyOf[0];

    /// <summary>Turns the tip and the time bounds into ledgers, as far as this commit allows.</summary>
    public async Task LocateAsync(Commit commit, CancellationToken cancel)
    {
        if (feed is null && await FindStartAsync(commit, cancel) is { } first)
        {
            feed = new(reader, query, EventId.EndOf(Math.Max(1, first) - 1), window);
        }

        // The ledger of a time to come is only bounded from above, and more tightly with each ledger that closes.
        if (Filter.ToTime is { } time && locatedAt != commit.Frontier && !(locatedAt >= lastLedger))
        {
            lastLedger = Math.Min(lastLedger, await reader.Store.Times.LastAtOrBeforeAsync(commit, time, cancel) ?? lastLedger);
            locatedAt = commit.Frontier;
        }
    }

    /// <inheritdoc cref="EventFeed.NextAsync"/>
    public async Task<FeedStep> NextAsync(Commit commit, CancellationToken cancel)
    {
        if (feed is null || IsOver)
        {
            return new([], Wait: IsOver ? FeedWait.AtEnd : FeedWait.AtTip);
        }

        var step = await feed.NextAsync(commit, EventsPerRead, cancel);
        return step.Gap is { } gap ? step with { Gap = gap with { To = Math.Min(gap.To, lastLedger) } } : step;
    }

    // The tip is the network's, as far as the archive knows it: the history that it is still catching up on is not news.
    private async Task<uint?> FindStartAsync(Commit commit, CancellationToken cancel) =>
        Filter.FromTime is { } time ? await reader.Store.Times.FirstAtOrAfterAsync(commit, time, cancel)
        : query.FromLedger ?? (commit.Network is null ? null : Math.Max(commit.Frontier, commit.Pulse.LatestLedger) + 1);
}
