using System.Text.Json;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Rpc.Events;

/// <summary>
/// The <c>filters</c> of one request. Either all name contracts or none does, and no pattern is wildcards alone,
/// because nodes lose events on either mix. They may match too much: the caller filters again.
/// </summary>
internal sealed class EventFilters(IReadOnlyList<(Hash32[] Contracts, string[][] Patterns)> filters)
{
    // RPC's limit on filters in a request, and on contracts and patterns in a filter.
    private const int MaxItems = 5;

    public static EventFilters None { get; } = new([]);

    /// <summary>The requests that together match at least the selection.</summary>
    public static List<EventFilters> For(Selection selection, bool takesRestWildcard)
    {
        var contracts = selection.Contracts?.Ids.Chunk(MaxItems).ToList()
            ??
            [
                [],
            ];
        var patterns = PatternsFor(selection.Topics, takesRestWildcard)?.Chunk(MaxItems).ToList()
            ??
            [
                [],
            ];

        // Each further group of patterns would multiply the requests for a long watch list.
        if (patterns.Count > 1 && contracts.Count * patterns.Count > MaxItems && selection.Contracts is not null)
        {
            patterns =
            [
                [],
            ];
        }

        return contracts is [[]] && patterns is [[]]
            ? [None]
            :
            [
                .. contracts
                    .SelectMany(_ => patterns, (ids, topics) => (ids, topics))
                    .Chunk(MaxItems)
                    .Select(request => new EventFilters(request)),
            ];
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
    /// The patterns as RPC takes them, a word once as a symbol and once as a string; <c>null</c> if the node cannot be
    /// trusted with them.
    /// </summary>
    private static IEnumerable<string[]>? PatternsFor(TopicSet? topics, bool takesRestWildcard)
    {
        if (
            topics is null
            || topics.Patterns.Any(pattern =>
                pattern.Segments.All(segment => segment.IsWildcard)
                || (pattern.Segments[^1].IsRest && !takesRestWildcard)
            )
        )
        {
            return null;
        }

        return topics.Patterns.SelectMany(pattern =>
            pattern.Segments.Aggregate(
                (IEnumerable<string[]>)
                    [
                        [],
                    ],
                (starts, segment) =>
                    starts.SelectMany(
                        _ => segment.IsWildcard ? [segment.ToString()] : segment.Values.Select(Convert.ToBase64String),
                        (start, next) => (string[])[.. start, next]
                    )
            )
        );
    }
}
