using System.Runtime.InteropServices;
using Ingestor.Queries;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Stats;

/// <summary>The tallies of one interval, by group.</summary>
/// <param name="first">A ledger of the interval, with none of the counted events before it.</param>
internal sealed class Bucket(long start, LedgerTime first)
{
    public const int MaxGroups = 1000;
    private const int MaxGroupCharacters = 250_000;

    private readonly Dictionary<Key, Tally> tallies = [];
    private int groupCharacters;

    public long Start => start;

    public LedgerTime First { get; } = first;

    /// <summary>A ledger of the interval, with none of the counted events after it.</summary>
    public LedgerTime Last { get; set; } = first;

    public int Groups => tallies.Count;

    /// <summary>In the order of the groups' texts, after the row of the events without one.</summary>
    public IEnumerable<(string? Group, Tally Tally)> Rows =>
        tallies.OrderBy(row => row.Key.Group, StringComparer.Ordinal).Select(row => (row.Key.Group, row.Value));

    public void Add(string? group, Tally tally)
    {
        ref var sum = ref CollectionsMarshal.GetValueRefOrAddDefault(tallies, new(group), out var isKnown);
        sum += tally;
        if (isKnown)
        {
            return;
        }

        groupCharacters += group?.Length ?? 0;
        if (tallies.Count > MaxGroups)
        {
            throw TooManyGroups($"over the limit of {MaxGroups}");
        }

        if (groupCharacters > MaxGroupCharacters)
        {
            throw TooManyGroups($"their texts are over the limit of {MaxGroupCharacters} characters");
        }
    }

    public Bucket Copy()
    {
        var copy = new Bucket(start, First) { Last = Last };
        foreach (var (key, tally) in tallies)
        {
            copy.Add(key.Group, tally);
        }

        return copy;
    }

    public QueryTooLargeException TooManyGroups(string cause) =>
        new(
            $"group_by gives too many groups in the bucket of {DateTimeOffset.FromUnixTimeSeconds(start).UtcDateTime:s}Z: {cause}; ask for a shorter interval, or narrow the filters"
        );

    // A dictionary takes no null key.
    private readonly record struct Key(string? Group);
}
