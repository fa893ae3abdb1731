using System.Text.Json;
using Ingestor.Queries;
using Ingestor.Sources.Rpc;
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

    public static EventParams Read(JsonElement? parameters)
    {
        try
        {
            return Check(parameters?.Expect(JsonValueKind.Object, "params") ?? default);
        }
        catch (InvalidOperationException)
        {
            throw JsonRpcError.Malformed("params hold text that is not valid Unicode");
        }
    }

    // In a node's order: all that cannot be read comes before all that makes no sense.
    private static EventParams Check(JsonElement given)
    {
        var paging = given.Member("pagination")?.Expect(JsonValueKind.Object, "pagination") ?? default;
        var (start, end, limit) = (
            given.Positive("startLedger", uint.MaxValue),
            given.Positive("endLedger", uint.MaxValue),
            paging.Positive("limit", ulong.MaxValue)
        );
        EventId? cursor =
            paging.Text("cursor") is not { } text ? null
            : EventId.TryParse(text, out var id) ? id
            : throw JsonRpcError.Malformed($"invalid event id {ScValParser.Excerpt(text)}");
        var filters = given.Items("filters", JsonValueKind.Object).ConvertAll(FilterParams.Read);
        var format = given.Text("xdrFormat");

        var problem =
            format is not (null or "" or "base64" or "json")
                ? $"got '{ScValParser.Excerpt(format)}': expected base64, json for optional 'xdrFormat'"
            : cursor is not null && (start ?? end) is not null ? "ledger ranges and cursor cannot both be set"
            : cursor is null && start is null ? "startLedger must be positive"
            : limit > MaxLimit ? $"limit must not exceed {MaxLimit}"
            : FilterParams.FindProblem(filters);
        if (problem is not null)
        {
            throw JsonRpcError.BadParams(problem);
        }

        // While ledgers were strings, the end was inclusive.
        var through = given.Member("endLedger")?.ValueKind == JsonValueKind.String ? end : end - 1;
        var query = new EventQuery(
            filters.Count == 0 ? [EventFilter.All] : filters.ConvertAll(filter => filter.ToFilter())
        );
        return new(
            cursor?.Ledger ?? (uint)start!,
            cursor,
            (uint)(through ?? uint.MaxValue),
            (int)(limit ?? DefaultLimit),
            query,
            format == "json"
        );
    }
}
