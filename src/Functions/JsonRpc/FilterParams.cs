using System.Buffers.Text;
using System.Text.Json;
using Ingestor.Queries;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Functions.JsonRpc;

/// <summary>
/// One of the <c>filters</c> of <c>getEvents</c>, read but not yet checked. A type or contract that is not valid is
/// <c>null</c>.
/// </summary>
internal sealed record FilterParams(List<EventType?> Types, List<Hash32?> Contracts, List<List<TopicSegment>> Patterns)
{
    // For filters in a request, and for contracts and patterns in a filter.
    private const int MaxItems = 5;

    public static FilterParams Read(JsonElement filter) =>
        new(
            filter.Text("type") is { Length: > 0 } types ? [.. types.Split(',').Select(ReadType)] : [],
            filter.Items("contractIds", JsonValueKind.String).ConvertAll(id => ReadContract(id.GetString()!)),
            filter
                .Items("topics", JsonValueKind.Array)
                .ConvertAll(pattern =>
                    pattern
                        .Each(JsonValueKind.String, "a topic segment")
                        .ConvertAll(segment => ReadSegment(segment.GetString()!))
                )
        );

    /// <summary>A node's first complaint about these filters, or <c>null</c>.</summary>
    public static string? FindProblem(List<FilterParams> filters) =>
        filters.Count > MaxItems
            ? $"maximum {MaxItems} filters per request"
            : FirstProblem(filters, "filter", filter => filter.FindProblem());

    public EventFilter ToFilter() =>
        new()
        {
            Types = Types.Count == 0 ? null : [.. Types.OfType<EventType>().Distinct()],
            Contracts = Contracts.Count == 0 ? null : new ContractSet(Contracts.OfType<Hash32>()),
            Topics = TopicSet.Of(Patterns.Select(segments => new TopicPattern(segments))),
        };

    private static EventType? ReadType(string name) =>
        Enum.GetValues<EventType>().Cast<EventType?>().FirstOrDefault(type => EventJson.NameOf(type!.Value) == name);

    private static Hash32? ReadContract(string text) =>
        StrKey.TryParseContract(text, out var id) || Hash32.TryParseHex(text, out id) ? id : null;

    private static TopicSegment ReadSegment(string text)
    {
        if (text is "*" or "**")
        {
            return text == "*" ? TopicSegment.Any : TopicSegment.Rest;
        }

        var xdr = Base64.IsValid(text) ? Convert.FromBase64String(text) : null;
        return (xdr is null ? "it is not base64" : ScValScanner.FindError(xdr)) is { } cause
            ? throw JsonRpcError.Malformed(
                $"topic segment '{ScValParser.Excerpt(text)}' must be *, ** or an ScVal as base64 XDR, but {cause}"
            )
            : TopicSegment.Exactly(xdr!);
    }

    private static string? FirstProblem<T>(List<T> items, string noun, Func<T, string?> problemOf) =>
        items
            .Select((item, index) => problemOf(item) is { } problem ? $"{noun} {index + 1} invalid: {problem}" : null)
            .FirstOrDefault(problem => problem is not null);

    private static string? FindProblem(List<TopicSegment> pattern) =>
        pattern.Count == 0 ? "topic must have at least 1 segment"
        : pattern.FindIndex(segment => segment.IsRest) is >= 0 and var rest && rest < pattern.Count - 1
            ? $"segment {rest + 1} invalid: wildcard '**' is only allowed as the last segment"
        : pattern.Count(segment => !segment.IsRest) > TopicPattern.MaxSegments
            ? $"topic cannot have more than {TopicPattern.MaxSegments} segments"
        : null;

    private string? FindProblem() =>
        Types.Contains(null) ? "filter type invalid: if set, type must be either 'system' or 'contract'"
        : Contracts.Count > MaxItems ? $"maximum {MaxItems} contract IDs per filter"
        : Patterns.Count > MaxItems ? $"maximum {MaxItems} topics per filter"
        : Contracts.IndexOf(null) is >= 0 and var bad ? $"contract ID {bad + 1} invalid"
        : FirstProblem(Patterns, "topic", FindProblem);
}
