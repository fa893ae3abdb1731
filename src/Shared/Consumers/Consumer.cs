using System.Text.RegularExpressions;
using Ingestor.Archive.Commits;
using Ingestor.Consumers.Storage;
using Ingestor.Queries;

namespace Ingestor.Consumers;

/// <summary>A handler or a webhook, as it was registered or set.</summary>
/// <param name="Name">Names its stored cursor, in any letter case.</param>
internal abstract partial record Consumer(string Name, EventQuery Query, StartAt Start, bool PassesGaps)
{
    public const string NameRule = "a name is 1 to 64 letters, digits, - and _";

    public abstract ConsumerKind Kind { get; }

    public static bool IsName(string name) => NamePattern().IsMatch(name);

    public bool IsNamed(string name) => Name.Equals(name, StringComparison.OrdinalIgnoreCase);

    /// <summary>Takes up the work at a stored cursor.</summary>
    public abstract ConsumerRun Resume(IServiceProvider services, ConsumerCursor cursor);

    /// <summary>
    /// The first ledger of a consumer that has no cursor, or <c>null</c> while history that decides it is still being
    /// fetched.
    /// </summary>
    public uint? FirstLedger(EventReader reader, Commit commit)
    {
        if (Start != StartAt.Oldest)
        {
            return Math.Max(Query.FromLedger ?? 1, Start.Sequence ?? commit.NetworkTip + 1);
        }

        var resolved = reader.Resolve(commit, Query, Query.FromLedger, to: null);
        var completeness = resolved.Completeness;

        // Ledgers that are held for only some of its contracts would stop one that waits at gaps before it began.
        var usable = PassesGaps ? commit.Coverage.Held.ForAny(resolved.Query.AnyOf[0].Contracts) : resolved.Held;
        var held = usable.Intersect(resolved.Range).Lowest;
        var pending = completeness.PartlyPending.Intersect(resolved.Range.Intersect(commit.Readable)).Lowest;
        var startsAhead = held is null && resolved.Asked.From > commit.Frontier;
        if (!completeness.IsStartKnown || startsAhead || pending < (held ?? uint.MaxValue))
        {
            return null;
        }

        return held ?? resolved.Asked.From;
    }

    /// <summary>
    /// The earliest start of a replay. Before it, one that waits at gaps would lose its state and then wait for ever.
    /// </summary>
    public uint EarliestReplay(EventReader reader, Commit commit)
    {
        if (PassesGaps)
        {
            return 1;
        }

        var resolved = reader.Resolve(commit, Query, from: null, to: null);
        return resolved.Completeness.HeldOrPending.Intersect(commit.Readable).Lowest ?? resolved.Asked.From;
    }

    [GeneratedRegex(@"^[A-Za-z0-9_-]{1,64}\z")]
    private static partial Regex NamePattern();
}
