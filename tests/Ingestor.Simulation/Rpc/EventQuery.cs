using System.Text.Json;

namespace Ingestor.Simulation;

/// <summary>The parameters of <c>getEvents</c>, checked in the order in which a node checks them.</summary>
internal sealed record EventQuery(
    EventPosition From,
    EventPosition? Cursor,
    uint? EndLedger,
    int Limit,
    Func<SimEvent, bool> Matches,
    bool Json
)
{
    public static EventQuery Parse(RpcRequest request, RpcVersion version, int maxLimit)
    {
        var (start, limit) = (request.StartLedger, request.Limit);
        var end = version >= RpcVersion.V21_5_0 ? request.EndLedger : null;
        EventPosition? cursor = request.Cursor is { } text
            ? EventPosition.Parse(text) ?? throw RpcException.Malformed($"invalid event id {text}")
            : null;
        EventFilter[] filters =
        [
            .. request
                .Params.Items("filters", JsonValueKind.Object)
                .Select(filter => EventFilter.Parse(filter, version)),
        ];
        var json = request.WantsJson(version);

        Refuse(
            cursor is not null && (start ?? end) is not null,
            $"{(version >= RpcVersion.V21_5_0 ? "ledger ranges" : "startLedger")} and cursor cannot both be set"
        );
        Refuse(cursor is null && start is null, "startLedger must be positive");
        Refuse(limit > maxLimit, $"limit must not exceed {maxLimit}");
        Refuse(filters.Length > 5, "maximum 5 filters per request");
        foreach (var (index, problem) in filters.Select(filter => filter.Problem(version)).Index())
        {
            Refuse(problem is not null, $"filter {index + 1} invalid: {problem}");
        }

        // The index wraps around, as it does on a real node.
        var from = cursor is { } after
            ? after with
            {
                Index = unchecked(after.Index + 1),
            }
            : EventPosition.StartOf(start!.Value);
        return new(
            from,
            cursor,
            end,
            (int?)limit ?? Math.Min(100, maxLimit),
            EventFilter.Combine(filters, version),
            json
        );
    }

    private static void Refuse(bool condition, string message)
    {
        if (condition)
        {
            throw RpcException.BadParams(message);
        }
    }
}
