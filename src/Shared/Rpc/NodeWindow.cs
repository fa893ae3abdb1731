using System.Text.Json;
using Ingestor.Rpc.Events;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Rpc;

/// <summary>The ledgers that a node has right now.</summary>
/// <param name="Times">The close times that it gave with them, if any.</param>
/// <param name="IsStale">It has stopped following the network. Its history is still good.</param>
/// <param name="Scope">What it holds of those ledgers, if it is another archive and not a full node.</param>
internal sealed record NodeWindow(
    LedgerRange Ledgers,
    IReadOnlyList<LedgerTime> Times,
    bool IsStale = false,
    Selection? Scope = null
)
{
    /// <summary>
    /// The parts of another archive's scope that have a history of their own, which may be longer than that of the
    /// whole.
    /// </summary>
    public IReadOnlyList<Selection> Holdings { get; init; } = [];

    public uint Oldest => Ledgers.From;

    public uint Latest => Ledgers.To;

    /// <summary>
    /// Asks <c>getHealth</c>. A node that is stale, or too old to answer with numbers, gives its window away in
    /// refusals.
    /// </summary>
    /// <param name="knownOldest">
    /// A ledger that the window is unlikely to start below, which shortens the search on the oldest nodes.
    /// </param>
    public static async Task<NodeWindow> ReadAsync(RpcNode node, uint knownOldest, CancellationToken cancel)
    {
        try
        {
            return await node.CallAsync("getHealth", FromHealth, cancel) ?? await ProbeAsync(node, knownOldest, cancel);
        }
        catch (RpcException failure) when (failure.IsStale || failure.Code == RpcErrors.MethodNotFound)
        {
            return await ProbeAsync(node, knownOldest, cancel) with { IsStale = failure.IsStale };
        }
    }

    /// <summary>The times of the ledgers that have one. Nodes write 0 for a time that they do not know.</summary>
    public static List<LedgerTime> KnownTimes(params (uint? Ledger, long? ClosedAt)[] times) =>
        [
            .. times
                .Where(time => time is { Ledger: > 0, ClosedAt: > 0 })
                .Select(time => new LedgerTime(time.Ledger!.Value, time.ClosedAt!.Value)),
        ];

    private static NodeWindow? FromHealth(JsonElement health)
    {
        if (
            health.Member("oldestLedger")?.AsLedger() is not { } oldest
            || health.Member("latestLedger")?.AsLedger() is not { } latest
        )
        {
            return null;
        }

        var times = KnownTimes(
            (oldest, health.Member("oldestLedgerCloseTime")?.AsInteger()),
            (latest, health.Member("latestLedgerCloseTime")?.AsInteger())
        );
        var isStale = health.Member("status")?.ToString() is "stalled" or "halted";
        return new(
            new(Math.Max(1, oldest), latest),
            times,
            isStale,
            health.Member("scope") is { } scope ? ReadScope(scope) : null
        )
        {
            Holdings = health.Member("holdings") is { } holdings
                ? [.. holdings.EnumerateArray().Select(ReadScope)]
                : [],
        };
    }

    private static Selection ReadScope(JsonElement scope) =>
        new(
            scope.Member("contractIds") is { } ids
                ? new ContractSet(
                    ids.EnumerateArray()
                        .Select(id =>
                            StrKey.TryParseContract(id.GetString(), out var contract)
                                ? contract
                                : throw new FormatException("its scope holds a bad contract id")
                        )
                )
                : null,
            scope.Member("topicFilters") is { } filters
                ? TopicSet.Of(TopicPattern.ParseList(filters.GetRawText()))
                : null
        );

    private static async Task<NodeWindow> ProbeAsync(RpcNode node, uint knownOldest, CancellationToken cancel)
    {
        try
        {
            var page = await EventRequest.ProbeAsync(node, 1, cancel);
            return new(new(1, page.LatestLedger), page.Times);
        }
        catch (OutOfWindowException refusal)
        {
            return new(refusal.Window ?? await SearchAsync(node, knownOldest, cancel), []);
        }
    }

    // Up to v21.4 a refusal has no numbers, so the oldest ledger takes a search.
    private static async Task<LedgerRange> SearchAsync(RpcNode node, uint knownOldest, CancellationToken cancel)
    {
        var latest = await node.CallAsync(
            "getLatestLedger",
            ledger => ledger.Member("sequence")?.AsLedger() ?? throw new FormatException("it has no sequence"),
            cancel
        );
        var (refused, served) = (1u, latest);
        var hints = new Queue<uint>([knownOldest - 1, knownOldest, knownOldest + 1, knownOldest + 16]);
        while (refused + 1 < served)
        {
            var guess = hints.TryDequeue(out var hint) ? hint : refused + ((served - refused) / 2);
            if (guess <= refused || guess >= served)
            {
                continue;
            }

            try
            {
                await EventRequest.ProbeAsync(node, guess, cancel);
                served = guess;
            }
            catch (OutOfWindowException refusal) when (refusal.IsTooOld)
            {
                refused = guess;
            }
        }

        return new(served, latest);
    }
}
