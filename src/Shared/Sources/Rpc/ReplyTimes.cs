using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Sources.Rpc;

/// <summary>
/// Checks the close times in a node's reply. The archive keeps them as facts: one that is too early would hide events
/// from a search by time, and one that is too late would make every node look reset.
/// </summary>
internal sealed class ReplyTimes(TimeProvider time)
{
    private static readonly TimeSpan ClockSlack = TimeSpan.FromDays(1);

    private long LatestPossible => (time.GetUtcNow() + ClockSlack).ToUnixTimeSeconds();

    /// <summary>The times of the ledgers that have one. Nodes write 0 for a time that they do not know.</summary>
    public List<LedgerTime> Known(params (uint? Ledger, long? ClosedAt)[] times) =>
        times
            .Where(given => given is { Ledger: > 0, ClosedAt: > 0 } && given.ClosedAt <= LatestPossible)
            .Select(given => new LedgerTime(given.Ledger!.Value, given.ClosedAt!.Value))
            .ToList();

    /// <summary>
    /// The events whose time is impossible, or contradicts another in their reply. Of two events that contradict each
    /// other, either may be the wrong one.
    /// </summary>
    /// <param name="events">In id order.</param>
    /// <param name="ends">The times that the reply gives for the node's oldest and newest ledger.</param>
    public List<ChainEvent> Doubtful(List<ChainEvent> events, IReadOnlyList<LedgerTime> ends)
    {
        var latestPossible = LatestPossible;
        var doubtful = new List<ChainEvent>();
        ChainEvent? previous = null;
        foreach (var e in events)
        {
            if (e.ClosedAt <= 0 || e.ClosedAt > latestPossible || ContradictsAny(e, ends))
            {
                doubtful.Add(e);
                continue;
            }

            if (previous is not null && Contradicts(e, LedgerTime.Of(previous)))
            {
                doubtful.AddRange(previous, e);
            }

            previous = e;
        }

        return doubtful;
    }

    // This runs for every event of a catch-up, and allocates nothing.
    private static bool ContradictsAny(ChainEvent e, IReadOnlyList<LedgerTime> times)
    {
        for (var i = 0; i < times.Count; i++)
        {
            if (Contradicts(e, times[i]))
            {
                return true;
            }
        }

        return false;
    }

    private static bool Contradicts(ChainEvent e, LedgerTime other) =>
        (e.Ledger <= other.Ledger && e.ClosedAt > other.ClosedAt)
        || (e.Ledger >= other.Ledger && e.ClosedAt < other.ClosedAt);
}
