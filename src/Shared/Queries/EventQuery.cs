using Ingestor.Archive.Commits;
using Ingestor.Archive.Watching;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;
using Ingestor.Stellar.Specs;

namespace Ingestor.Queries;

/// <summary>
/// The events that match any of some filters, between two ledgers. Every way of reading the archive starts from one.
/// </summary>
/// <param name="AnyOf">At least one. Only <c>/rpc</c> has several.</param>
internal sealed record EventQuery(IReadOnlyList<EventFilter> AnyOf, uint? FromLedger = null, uint? ToLedger = null)
{
    /// <summary>The earliest close time that matches. A query with several filters has no time bounds.</summary>
    public long? FromTime => AnyOf is [var only] ? only.FromTime : null;

    /// <summary>The latest close time that matches.</summary>
    public long? ToTime => AnyOf is [var only] ? only.ToTime : null;

    /// <summary>Whether <see cref="FromTime"/> was given as an age, and so is later in each request.</summary>
    public bool StartsAtAge { get; init; }

    /// <summary>
    /// The query for reading upwards from a cursor. An age has moved on since the first request, perhaps past events
    /// that were not sent yet, so the cursor's ledger takes its place.
    /// </summary>
    public EventQuery ResumedAt(EventId? cursor)
    {
        if (!StartsAtAge || cursor is not { } position)
        {
            return this;
        }

        return this with
        {
            AnyOf = [.. AnyOf.Select(filter => filter with { FromTime = null })],
            FromLedger = Math.Max(FromLedger ?? 1, position.Ledger),
        };
    }

    /// <summary>The same for a page, which may go in either direction.</summary>
    public EventQuery ResumedAt(PageRequest page) => page.Ascending ? ResumedAt(page.Cursor) : this;

    /// <inheritdoc cref="EventFilter.NeedsNames"/>
    public bool NeedsNames => AnyOf.Any(filter => filter.NeedsNames);

    /// <summary>For a reader that must refuse a wrong name before it first resolves the query.</summary>
    /// <exception cref="BadParameterException">It names a group that the settings lack.</exception>
    public void RequireGroupsOf(WatchOptions watch)
    {
        foreach (var filter in AnyOf)
        {
            filter.Group?.RulesIn(watch);
        }
    }

    /// <inheritdoc cref="EventFilter.Matches"/>
    public bool Matches(ChainEvent e, Func<ChainEvent, NamedEvent?> nameOf)
    {
        for (var i = 0; i < AnyOf.Count; i++)
        {
            if (AnyOf[i].Matches(e, nameOf))
            {
                return true;
            }
        }

        return false;
    }
}

/// <summary>A query as it stands against one commit.</summary>
/// <param name="Range">The ledgers to read, with time bounds turned into ledgers and open ends left open.</param>
/// <param name="Asked">The ledgers that the answer speaks for: the same, with the open ends closed.</param>
internal sealed record ResolvedQuery(
    Commit Commit,
    EventQuery Query,
    LedgerRange Range,
    LedgerRange Asked,
    Completeness Completeness
)
{
    /// <inheritdoc cref="Completeness.Held"/>
    public LedgerSet Held => Completeness.Held;

    /// <inheritdoc cref="Completeness.IsNarrowed"/>
    public bool IsNarrowed => Completeness.IsNarrowed;

    /// <summary>The ledgers that were asked for and are not held, for whatever reason.</summary>
    public LedgerSet Gaps => Asked.Except(Held);
}

/// <summary>
/// A query is sound, but more work than one request may do. The message says what to ask for instead.
/// </summary>
internal sealed class QueryTooLargeException(string message) : Exception(message);
