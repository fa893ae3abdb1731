using System.Buffers.Text;
using System.Text.Json;

namespace Ingestor.Simulation;

/// <summary>One entry of the <c>filters</c> of <c>getEvents</c>.</summary>
internal sealed record EventFilter(string[] Types, string[] Contracts, string[][] Patterns)
{
    public static EventFilter Parse(JsonElement filter, RpcVersion version) =>
        new(
            filter.Text("type") is { Length: > 0 } types ? types.Split(',') : [],
            [.. filter.Items("contractIds", JsonValueKind.String).Select(id => id.GetString()!)],
            [
                .. filter
                    .Items("topics", JsonValueKind.Array)
                    .Select(pattern =>
                        pattern
                            .Each(JsonValueKind.String, "topics")
                            .Select(segment => Segment(segment.GetString()!, version))
                            .ToArray()
                    ),
            ]
        );

    /// <summary>
    /// What a node lets through: its database narrows the search first, and in some versions too far.
    /// </summary>
    public static Func<SimEvent, bool> Combine(EventFilter[] filters, RpcVersion version)
    {
        var narrows = version is >= RpcVersion.V21_5_0 and <= RpcVersion.V27_1_0;
        var contracts = filters.Where(_ => narrows).SelectMany(filter => filter.Contracts).ToHashSet();
        var types = filters.Where(_ => narrows).SelectMany(filter => filter.Types).ToHashSet();
        var narrowsTopics = narrows && version <= RpcVersion.V25 && filters.All(filter => filter.Patterns.Length > 0);
        var topics = filters
            .Where(_ => narrowsTopics)
            .SelectMany(filter => filter.Patterns)
            .SelectMany(pattern => pattern.Index())
            .Where(segment => segment.Item[0] != '*')
            .ToArray();

        return filters.Length == 0
            ? _ => true
            : emitted =>
                (contracts.Count == 0 || contracts.Contains(emitted.ContractId ?? ""))
                && (types.Count == 0 || types.Contains(emitted.Type))
                && (
                    topics.Length == 0
                    || topics.Any(topic => emitted.Topics.ElementAtOrDefault(topic.Index)?.Base64 == topic.Item)
                )
                && filters.Any(filter => filter.Matches(emitted));
    }

    /// <summary>The node's complaint about this filter, or null.</summary>
    public string? Problem(RpcVersion version)
    {
        var old = version < RpcVersion.V23;
        if (!Types.All(type => type is "contract" or "system" || (old && type == "diagnostic")))
        {
            return "filter type invalid: if set, type must be either "
                + (old ? "'system', 'contract' or 'diagnostic'" : "'system' or 'contract'");
        }

        if (Contracts.Length > 5)
        {
            return "maximum 5 contract IDs per filter";
        }

        if (Patterns.Length > 5)
        {
            return "maximum 5 topics per filter";
        }

        return Array.FindIndex(Contracts, id => !Addresses.IsContract(id)) is >= 0 and var bad
            ? $"contract ID {bad + 1} invalid"
            : Patterns
                .Select(
                    (pattern, index) =>
                        Problem(pattern, old) is { } problem ? $"topic {index + 1} invalid: {problem}" : null
                )
                .FirstOrDefault(problem => problem is not null);
    }

    private static string? Problem(string[] pattern, bool old)
    {
        var open = Array.IndexOf(pattern, "**");
        return pattern.Length == 0 ? $"topic must have at least {(old ? "one" : "1")} segment"
            : open >= 0 && open < pattern.Length - 1
                ? $"segment {open + 1} invalid: wildcard '**' is only allowed as the last segment"
            : pattern.Length > (open >= 0 ? 5 : 4) ? "topic cannot have more than 4 segments"
            : null;
    }

    // The outline of an ScVal is enough to tell one from text or JSON sent by mistake.
    private static string Segment(string text, RpcVersion version) =>
        text == "*"
        || (text == "**" && version >= RpcVersion.V23)
        || (
            Base64.IsValid(text, out var length)
            && length % 4 == 0
            && Convert.FromBase64String(text) is [0, 0, 0, <= 22, ..]
        )
            ? text
            : throw RpcException.Malformed($"cannot decode topic segment {text} as an ScVal");

    private static bool Matches(string[] pattern, IReadOnlyList<Val> topics)
    {
        var open = pattern[^1] == "**";
        var length = open ? pattern.Length - 1 : pattern.Length;
        return (open ? topics.Count >= length : topics.Count == length)
            && Enumerable
                .Range(0, length)
                .All(index => pattern[index] == "*" || pattern[index] == topics[index].Base64);
    }

    private bool Matches(SimEvent emitted) =>
        (Types.Length == 0 || Types.Contains(emitted.Type))
        && (Contracts.Length == 0 || Contracts.Contains(emitted.ContractId ?? ""))
        && (Patterns.Length == 0 || Patterns.Any(pattern => Matches(pattern, emitted.Topics)));
}
