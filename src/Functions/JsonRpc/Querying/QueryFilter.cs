using System.Text.Json;
using Ingestor.Queries;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Functions.JsonRpc.Querying;

/// <summary>One of the <c>filters</c> of <c>queryEvents</c>. What is <c>null</c> is left open.</summary>
/// <param name="Topics">The values of <c>topic0</c> to <c>topic3</c>.</param>
internal sealed record QueryFilter(Hash32? Contract, EventType? Type, IReadOnlyList<TopicSegment?> Topics)
{
    private static readonly string[] TopicNames = ["topic0", "topic1", "topic2", "topic3"];
    private static readonly string[] Names = ["contractId", "type", .. TopicNames];

    // The method knows no diagnostic events, which an archive can hold from RPC v22 and earlier.
    private static readonly EventType[] AllTypes = [EventType.Contract, EventType.System];

    public static QueryFilter All { get; } = new(Contract: null, Type: null, Topics: []);

    /// <summary>The pairs of field and value that it sets.</summary>
    public IEnumerable<(string Field, object? Value)> Terms =>
        Names.Zip<string, object?>([Contract, Type, .. Topics]).Where(term => term.Second is not null);

    /// <summary>Throws a <see cref="FormatException"/> that names the filter by its path.</summary>
    public static QueryFilter Read(JsonElement given, string path, bool topicsAreJson)
    {
        given.ExpectOnly(Names);
        var type = ReadType(given.NonEmptyText("type"), path);
        var contract = ReadContract(given.NonEmptyText("contractId"), path);
        var topics = TopicNames.Select(name => ReadTopic(given.Param(name), $"{path}.{name}", topicsAreJson));
        var filter = new QueryFilter(contract, type, [.. topics]);
        return filter.Terms.Any()
            ? filter
            : throw new FormatException(
                $"{path}: filter must specify type, contractId, or at least one topic position"
            );
    }

    public EventFilter ToFilter()
    {
        // The number of topics plays no part, so whatever follows the last given position is free.
        var given = Topics.Reverse().SkipWhile(topic => topic is null).Reverse();
        var pattern = new TopicPattern([.. given.Select(topic => topic ?? TopicSegment.Any), TopicSegment.Rest]);
        return new()
        {
            Contracts = Contract is { } contract ? new ContractSet([contract]) : null,
            Types = Type is { } type ? [type] : AllTypes,
            Topics = TopicSet.Of([pattern]),
        };
    }

    private static EventType? ReadType(string? name, string path) =>
        name switch
        {
            null => null,
            "contract" => EventType.Contract,
            "system" => EventType.System,
            _ => throw new FormatException($"{path}: type must be \"contract\" or \"system\""),
        };

    private static Hash32? ReadContract(string? text, string path)
    {
        if (text is null)
        {
            return null;
        }

        return StrKey.TryParseContract(text, out var id)
            ? id
            : throw new FormatException($"{path}: contractId is invalid");
    }

    private static TopicSegment? ReadTopic(JsonElement? given, string path, bool isJson)
    {
        if (given is not { } topic)
        {
            return null;
        }

        return TopicSegment.Exactly(isJson ? FromJson(topic, path) : FromBase64(topic, path));
    }

    private static byte[] FromBase64(JsonElement topic, string path) =>
        topic.ValueKind == JsonValueKind.String
        && topic.TryGetBytesFromBase64(out var xdr)
        && ScValScanner.FindError(xdr) is null
            ? xdr
            : throw new FormatException($"{path} is not valid base64-encoded XDR");

    private static byte[] FromJson(JsonElement topic, string path)
    {
        try
        {
            return ScValParser.FromXdrJson(topic);
        }
        catch (FormatException wrong)
        {
            throw new FormatException($"{path}: {wrong.Message}");
        }
    }
}
