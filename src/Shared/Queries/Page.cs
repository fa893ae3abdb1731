using Ingestor.Stellar;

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
    /// The page ends with the event that takes it to this size in memory. A numbered page cannot end early, and so has
    /// room for a thousand events of the network's largest size, 16 KB.
    /// </summary>
    public int MaxBytes => IsNumbered ? 20 << 20 : 4 << 20;

    /// <summary>
    /// A first page that was not asked for by number can end early, and page 2 does not start where it ends.
    /// </summary>
    public string? WarningAbout(Page page) =>
        Cursor is null && page.NextCursor is not null && page.Events.Count < Limit
            ? "This page ended early. Go on with next_cursor, because page=2 would skip the rest of it."
            : null;

    public QueryTooLargeException TooManyBytes() =>
        new($"this page is over the limit of {MaxBytes >> 20} MiB; ask for a lower limit, or follow next_cursor");
}

/// <param name="NextCursor">Where the next page starts, or <c>null</c> if this is the last.</param>
/// <param name="ResumeCursor">From where to read upwards later, for what is new.</param>
internal sealed record Page(
    ResolvedQuery Resolved,
    IReadOnlyList<ChainEvent> Events,
    EventId? NextCursor,
    EventId? ResumeCursor,
    long Total,
    bool IsApproximate
);
