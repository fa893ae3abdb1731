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

    public static FilterParams Read(JsonElement filter)
    {
        var types = filter.NonEmptyText("type")?.Split(',') ?? [];
        var contracts = filter.Items("contractIds", JsonValueKind.String).ConvertAll(ReadContract);
        var patterns = filter.Items("topics", JsonValueKind.Array).ConvertAll(ReadPattern);
        return new([.. types.Select(ReadType)], contracts, patterns);
    }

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

    private static Hash32? ReadContract(JsonElement contract)
    {
        var text = contract.GetString()!;
        return StrKey.TryParseContract(text, out var id) || Hash32.TryParseHex(text, out id) ? id : null;
    }

    private static List<TopicSegment> ReadPattern(JsonElement pattern) =>
        pattern.Each(JsonValueKind.String, "a topic segment").ConvertAll(segment => ReadSegment(segment.GetString()!));

    private static TopicSegment ReadSegment(string text)
    {
        if (text is "*" or "**")
        {
            return text == "*" ? TopicSegment.Any : TopicSegment.Rest;
        }

        var xdr = Base64.IsValid(text) ? Convert.FromBase64String(text) : throw NoSegment(text, "it is not base64");
        return ScValScanner.FindError(xdr) is { } cause ? throw NoSegment(text, cause) : TopicSegment.Exactly(xdr);
    }

    private static FormatException NoSegment(string text, string cause) =>
        new($"topic segment '{ScValParser.Excerpt(text)}' must be *, ** or an ScVal as base64 XDR, but {cause}");

    private static string? FirstProblem<T>(List<T> items, string noun, Func<T, string?> problemOf) =>
        items
            .Select((item, index) => problemOf(item) is { } problem ? $"{noun} {index + 1} invalid: {problem}" : null)
            .FirstOrDefault(problem => problem is not null);

    private static string? FindProblem(List<TopicSegment> pattern)
    {
        if (pattern.Count == 0)
        {
            return "topic must have at least 1 segment";
        }

        var rest = pattern.FindIndex(segment => segment.IsRest);
        if (rest >= 0 && rest < pattern.Count - 1)
        {
            return $"segment {rest + 1} invalid: wildcard '**' is only allowed as the last segment";
        }

        return pattern.Count(segment => !segment.IsRest) > TopicPattern.MaxSegments
            ? $"topic cannot have more than {TopicPattern.MaxSegments} segments"
            : null;
    }

    private string? FindProblem()
    {
        if (Types.Contains(null))
        {
            return "filter type invalid: if set, type must be either 'system' or 'contract'";
        }

        if (Contracts.Count > MaxItems)
        {
            return $"maximum {MaxItems} contract IDs per filter";
        }

        if (Patterns.Count > MaxItems)
        {
            return $"maximum {MaxItems} topics per filter";
        }

        return Contracts.Contains(null)
            ? $"contract ID {Contracts.IndexOf(null) + 1} invalid"
            : FirstProblem(Patterns, "topic", FindProblem);
    }
}
