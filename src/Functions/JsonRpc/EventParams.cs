using System.Text.Json;
using Ingestor.Queries;
using Ingestor.Stellar;

namespace Ingestor.Functions.JsonRpc;

/// <summary>The parameters of <c>getEvents</c>.</summary>
/// <param name="Start">The start ledger, or the cursor's ledger. The range test and the scan window go by it.</param>
/// <param name="Through">The last ledger wanted.</param>
internal sealed record EventParams(uint Start, EventId? Cursor, uint Through, int Limit, EventQuery Query, bool AsJson)
{
    private const int DefaultLimit = 100;
    private const int MaxLimit = 10_000;

    /// <summary>The first ledger that can hold a wanted event.</summary>
    public uint First => Cursor?.NextLedger ?? Start;

    public static EventParams Read(JsonElement? parameters) =>
        ParamReading.Read(parameters, Check, JsonRpcError.Malformed);

    // In a node's order: all that cannot be read comes before all that makes no sense.
    private static EventParams Check(JsonElement given)
    {
        var paging = given.Param("pagination")?.Expect(JsonValueKind.Object, "pagination") ?? default;
        var startLedger = given.Ledger("startLedger");
        var endLedger = given.Ledger("endLedger");
        var limit = paging.Positive("limit", ulong.MaxValue) ?? DefaultLimit;
        var cursor = ReadCursor(paging);
        var filters = given.Items("filters", JsonValueKind.Object).ConvertAll(FilterParams.Read);
        var format = given.NonEmptyText("xdrFormat");

        if (format is not (null or "base64" or "json"))
        {
            throw JsonRpcError.BadParams(
                $"got '{ScValParser.Excerpt(format)}': expected base64, json for optional 'xdrFormat'"
            );
        }

        if (cursor is not null && (startLedger ?? endLedger) is not null)
        {
            throw JsonRpcError.BadParams("ledger ranges and cursor cannot both be set");
        }

        var start = cursor?.Ledger ?? startLedger ?? throw JsonRpcError.BadParams("startLedger must be positive");
        if (limit > MaxLimit)
        {
            throw JsonRpcError.BadParams($"limit must not exceed {MaxLimit}");
        }

        if (FilterParams.FindProblem(filters) is { } problem)
        {
            throw JsonRpcError.BadParams(problem);
        }

        // While ledgers were strings, the end was inclusive.
        var through = given.Param("endLedger")?.ValueKind == JsonValueKind.String ? endLedger : endLedger - 1;
        var anyOf = filters.Select(filter => filter.ToFilter()).DefaultIfEmpty(EventFilter.All);
        return new(start, cursor, through ?? uint.MaxValue, (int)limit, new([.. anyOf]), AsJson: format == "json");
    }

    private static EventId? ReadCursor(JsonElement paging)
    {
        if (paging.Text("cursor") is not { } text)
        {
            return null;
        }

        return EventId.TryParse(text, out var id)
            ? id
            : throw new FormatException($"invalid event id {ScValParser.Excerpt(text)}");
    }
}
