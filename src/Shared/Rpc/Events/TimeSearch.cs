using Ingestor.Stellar.Ledgers;

namespace Ingestor.Rpc.Events;

/// <summary>
/// Learns close times from a node. Every version gives them with events, and from v23 with pages too.
/// </summary>
internal static class TimeSearch
{
    private const int MaxProbes = 6;
    private const double NominalLedgerSeconds = 5;

    /// <summary>
    /// Close times at or shortly after a ledger, or wherever else the node gives them. There may be none.
    /// </summary>
    public static async Task<List<LedgerTime>> ProbeAsync(
        RpcNode node,
        NodeWindow window,
        uint ledger,
        CancellationToken cancel
    )
    {
        // Not the very oldest, which may be gone by now.
        ledger = Math.Min(
            window.Latest,
            ledger > window.Oldest ? ledger : window.Oldest + (window.Ledgers.Length > 100 ? 10u : 0)
        );
        try
        {
            var page = await EventRequest.ProbeAsync(node, Math.Max(1, ledger), cancel);
            return [.. page.Times, .. page.Events.Select(e => new LedgerTime(e.Ledger, e.ClosedAt))];
        }
        catch (RpcException refusal) when (refusal is OutOfWindowException or PeerGapException)
        {
            return [];
        }
    }

    /// <summary>
    /// The ledger that closed this long before the node's newest. Outside its window, that is an estimate.
    /// </summary>
    public static async Task<uint> LedgerAgoAsync(
        RpcNode node,
        NodeWindow window,
        TimeSpan age,
        CancellationToken cancel
    )
    {
        List<LedgerTime> known = [.. window.Times];
        var guess = Estimate(known, window.Latest, age);
        for (var probes = 0; probes < MaxProbes; probes++)
        {
            known =
            [
                .. known
                    .Concat(await ProbeAsync(node, window, guess, cancel))
                    .DistinctBy(time => time.Ledger)
                    .OrderBy(time => time.Ledger),
            ];
            (var previous, guess) = (guess, Estimate(known, window.Latest, age));
            if (guess == previous)
            {
                break;
            }
        }

        return guess;
    }

    private static uint Estimate(List<LedgerTime> known, uint latest, TimeSpan age)
    {
        var pace = known is [var first, .., var last]
            ? Math.Max(0.001, (double)(last.ClosedAt - first.ClosedAt) / (last.Ledger - first.Ledger))
            : NominalLedgerSeconds;
        var newest = known.Count > 0 ? known[^1] : new LedgerTime(latest, 0);
        var target = newest.ClosedAt + (((double)latest - newest.Ledger) * pace) - age.TotalSeconds;
        var nearest = known.DefaultIfEmpty(newest).MinBy(time => Math.Abs(time.ClosedAt - target));
        return (uint)
            Math.Clamp(Math.Floor(nearest.Ledger + ((target - nearest.ClosedAt) / pace)), 1, Math.Max(1, latest));
    }
}
