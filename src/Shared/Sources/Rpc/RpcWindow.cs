using System.Text.Json;
using Ingestor.Sources.Rpc.Events;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Sources.Rpc;

/// <summary>Finds out which ledgers a node has.</summary>
internal static class RpcWindow
{
    /// <summary>
    /// Asks <c>getHealth</c>. A node that is stale, or too old to answer with numbers, gives its window away in
    /// refusals.
    /// </summary>
    /// <param name="previous">Its last known window, which shortens the search on the oldest nodes.</param>
    public static async Task<SourceWindow> ReadWindowAsync(
        this RpcNode node,
        SourceWindow? previous,
        CancellationToken cancel
    )
    {
        var knownOldest = previous?.Oldest ?? 1;
        try
        {
            var window = await node.CallAsync("getHealth", health => FromHealth(health, node), cancel);
            return window ?? await ProbeAsync(node, knownOldest, cancel);
        }
        catch (RpcException failure) when (failure.IsStale || failure.Code == RpcErrors.MethodNotFound)
        {
            var window = await ProbeAsync(node, knownOldest, cancel);
            return window with { IsStale = failure.IsStale };
        }
    }

    private static SourceWindow? FromHealth(JsonElement health, RpcNode node)
    {
        var oldest = health.Member("oldestLedger")?.AsLedger();
        var latest = health.Member("latestLedger")?.AsLedger();
        if (oldest is null || latest is null)
        {
            return null;
        }

        var times = node.Times.Known(
            (oldest, health.Member("oldestLedgerCloseTime")?.AsInteger()),
            (latest, health.Member("latestLedgerCloseTime")?.AsInteger())
        );
        return new(new(Math.Max(1, oldest.Value), latest.Value), times)
        {
            IsStale = health.Member("status")?.ToString() is "stalled" or "halted",
            Scope = health.Member("scope") is { } scope ? ReadScope(scope) : null,
            Holdings = health.Member("holdings")?.EnumerateArray().Select(ReadScope).ToList() ?? [],
        };
    }

    private static Selection ReadScope(JsonElement scope)
    {
        var ids = scope.Member("contractIds")?.EnumerateArray().Select(ReadContract);
        var patterns = scope.Member("topicFilters") is { } filters ? TopicPattern.ParseList(filters.GetRawText()) : [];
        return new(ids is null ? null : new ContractSet(ids), TopicSet.Of(patterns));
    }

    private static Hash32 ReadContract(JsonElement id) =>
        StrKey.TryParseContract(id.GetString(), out var contract)
            ? contract
            : throw new FormatException("its scope holds a bad contract id");

    private static async Task<SourceWindow> ProbeAsync(RpcNode node, uint knownOldest, CancellationToken cancel)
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

    // Up to v21.4 a refusal has no numbers, so the oldest ledger takes a binary search.
    private static async Task<LedgerRange> SearchAsync(RpcNode node, uint knownOldest, CancellationToken cancel)
    {
        var latest = await node.CallAsync(
            "getLatestLedger",
            ledger => ledger.Member("sequence")?.AsLedger() ?? throw new FormatException("it has no sequence"),
            cancel
        );
        var refused = 1u;
        var served = latest;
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
