using System.Text.Json;

namespace Ingestor.Functions.JsonRpc.Querying;

/// <summary>The parameters of <c>queryEvents</c>: a request either opens a query or continues one.</summary>
internal abstract record QueryParams(int Limit, bool AsJson)
{
    private const int DefaultLimit = 100;
    private const int MaxLimit = 1000;

    private static readonly string[] OpeningNames = ["minLedger", "maxLedger", "order", "filters", "xdrInputFormat"];
    private static readonly string[] Names = [.. OpeningNames, "cursor", "limit", "xdrFormat"];

    public static QueryParams Read(JsonElement? parameters) =>
        ParamReading.Read(parameters, Check, QueryErrors.InvalidParams);

    /// <summary>Reads <c>xdrFormat</c> or <c>xdrInputFormat</c>.</summary>
    public static bool IsJson(JsonElement given, string name) =>
        given.NonEmptyText(name) switch
        {
            null or "base64" => false,
            "json" => true,
            _ => throw new FormatException($"{name} must be \"base64\" or \"json\""),
        };

    private static QueryParams Check(JsonElement given)
    {
        given.ExpectOnly(Names);
        var limit = ReadLimit(given);
        var asJson = IsJson(given, "xdrFormat");
        if (given.NonEmptyText("cursor") is not { } cursor)
        {
            return new Opening(QueryScope.Read(given), limit, asJson);
        }

        // Typed clients send a zero or an empty string for what they leave out.
        if (OpeningNames.Any(name => given.Param(name)?.GetRawText() is not (null or "0" or "\"\"")))
        {
            throw new FormatException($"cursor is mutually exclusive with {string.Join(", ", OpeningNames)}");
        }

        return new Continuing(cursor, limit, asJson);
    }

    private static int ReadLimit(JsonElement given)
    {
        if (given.Param("limit") is not { } member)
        {
            return DefaultLimit;
        }

        return
            member.ValueKind == JsonValueKind.Number
            && member.TryGetInt32(out var limit)
            && limit is >= 1 and <= MaxLimit
            ? limit
            : throw new FormatException($"limit must be between 1 and {MaxLimit}");
    }

    public sealed record Opening(QueryScope Scope, int Limit, bool AsJson) : QueryParams(Limit, AsJson);

    public sealed record Continuing(string Cursor, int Limit, bool AsJson) : QueryParams(Limit, AsJson);
}
