using Ingestor.Archive.Commits;
using Ingestor.Queries;
using Ingestor.Stellar;

namespace Ingestor.Functions.Streaming;

/// <summary>One listener's feed, from a start that may only become known as the archive grows.</summary>
/// <param name="after">The position that the client asked to go on from, if any.</param>
internal sealed class StreamCourse(EventReader reader, TipWindow window, EventQuery query, EventId? after)
{
    private const int EventsPerRead = 250;

    private EventFeed? feed = after is { } start ? new(reader, query, start, window) : null;

    /// <summary>All matches up to here have been handed out. <c>null</c> until the start is known.</summary>
    public EventId? Position => feed?.Position;

    public bool IsOver => feed?.IsOver == true;

    /// <summary>Turns the tip and the time bounds into ledgers, as far as this commit allows.</summary>
    public async Task LocateAsync(Commit commit, CancellationToken cancel)
    {
        if ((feed ?? Open(commit)) is { } opened && await opened.LocateAsync(commit, cancel))
        {
            feed = opened;
        }
    }

    /// <inheritdoc cref="EventFeed.NextAsync"/>
    public async Task<FeedStep> NextAsync(Commit commit, CancellationToken cancel)
    {
        if (IsOver)
        {
            return new([], Wait: FeedWait.AtEnd);
        }

        return feed is null ? new([], Wait: FeedWait.AtTip) : await feed.NextAsync(commit, EventsPerRead, cancel);
    }

    private EventFeed? Open(Commit commit)
    {
        // A feed skips to the query's own lower bound.
        if (query.FromLedger is not null || query.AnyOf[0].FromTime is not null)
        {
            return new(reader, query, EventId.EndOf(0), window);
        }

        return commit.IsNetworkKnown ? new(reader, query, EventId.EndOf(commit.NetworkTip), window) : null;
    }
}
