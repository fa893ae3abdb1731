using System.Text.Json;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Sources.Rpc.Events;

/// <summary>
/// The <c>filters</c> of one request. Either all name contracts or none does, and no pattern is wildcards alone,
/// because nodes lose events on either mix. They may match too much: the caller filters again.
/// </summary>
internal sealed class EventFilters
{
    // RPC's limit on filters in a request, and on contracts and patterns in a filter.
    private const int MaxItems = 5;

    private readonly Filter[] filters;

    private EventFilters(Filter[] filters) => this.filters = filters;

    public static EventFilters None { get; } = new([]);

    /// <summary>The requests that together match at least the selection.</summary>
    public static List<EventFilters> For(Selection selection, bool takesRestWildcard)
    {
        var contractGroups = selection.Contracts?.Ids.Chunk(MaxItems).ToList() ?? [];
        var patternGroups = PatternsFor(selection.Topics, takesRestWildcard).Chunk(MaxItems).ToList();

        // Each further group of patterns would multiply the requests for a long watch list.
        if (patternGroups.Count > 1 && contractGroups.Count * patternGroups.Count > MaxItems)
        {
            patternGroups.Clear();
        }

        if (contractGroups.Count == 0 && patternGroups.Count == 0)
        {
            return [None];
        }

        var all =
            from contracts in contractGroups.DefaultIfEmpty([])
            from patterns in patternGroups.DefaultIfEmpty([])
            select new Filter(contracts, patterns);
        return [.. all.Chunk(MaxItems).Select(some => new EventFilters(some))];
    }

    public void Write(Utf8JsonWriter json)
    {
        json.WriteStartArray("filters");
        foreach (var (contracts, patterns) in filters)
        {
            json.WriteStartObject();
            if (contracts.Length > 0)
            {
                json.WritePropertyName("contractIds");
                WriteStrings(json, contracts.Select(StrKey.Contract));
            }

            if (patterns.Length > 0)
            {
                json.WriteStartArray("topics");
                Array.ForEach(patterns, pattern => WriteStrings(json, pattern));
                json.WriteEndArray();
            }

            json.WriteEndObject();
        }

        json.WriteEndArray();
    }

    private static void WriteStrings(Utf8JsonWriter json, IEnumerable<string> strings)
    {
        json.WriteStartArray();
        foreach (var text in strings)
        {
            json.WriteStringValue(text);
        }

        json.WriteEndArray();
    }

    /// <summary>
    /// The patterns as RPC takes them. There are none if the node cannot be trusted with one of them.
    /// </summary>
    private static IEnumerable<string[]> PatternsFor(TopicSet? topics, bool takesRestWildcard)
    {
        bool IsSafe(TopicPattern pattern) =>
            !pattern.Segments.All(segment => segment.IsWildcard) && (takesRestWildcard || !pattern.Segments[^1].IsRest);

        return topics is not null && topics.Patterns.All(IsSafe) ? topics.Patterns.SelectMany(Spellings) : [];
    }

    /// <summary>A word stands for a symbol and for a string, so a pattern with words is several for RPC.</summary>
    private static List<string[]> Spellings(TopicPattern pattern)
    {
        List<string[]> spellings =
        [
            [],
        ];
        foreach (var segment in pattern.Segments)
        {
            var choices = segment.IsWildcard ? [segment.ToString()] : segment.Values.Select(Convert.ToBase64String);
            spellings = [.. from start in spellings from choice in choices select start.Append(choice).ToArray()];
        }

        return spellings;
    }

    /// <summary>An empty list leaves that side open.</summary>
    private sealed record Filter(Hash32[] Contracts, string[][] Patterns);
}
