using System.Collections.Immutable;
using Ingestor.Stellar;

namespace Ingestor.Archive.Commits;

/// <summary>The events of the last 500 ledgers at most, counted in steps so that the commit row stays small.</summary>
/// <param name="EventsByStep">By the ledger divided by the length of a step.</param>
internal sealed record RecentLoad(ImmutableSortedDictionary<uint, long> EventsByStep)
{
    public const int Ledgers = 500;

    private const uint LedgersPerStep = 50;

    public static RecentLoad None { get; } = new(ImmutableSortedDictionary<uint, long>.Empty);

    public long Events => EventsByStep.Values.Sum();

    /// <param name="events">In id order, and newer than all that are counted.</param>
    public RecentLoad Plus(IReadOnlyList<ChainEvent> events)
    {
        if (events.Count == 0)
        {
            return this;
        }

        var newest = events[^1].Ledger / LedgersPerStep;
        var added = events.CountBy(e => e.Ledger / LedgersPerStep);
        var steps = EventsByStep
            .Concat(added.Select(step => KeyValuePair.Create(step.Key, (long)step.Value)))
            .Where(step => step.Key + (Ledgers / LedgersPerStep) > newest)
            .AggregateBy(step => step.Key, 0L, (sum, step) => sum + step.Value);
        return new(steps.ToImmutableSortedDictionary());
    }
}
