using Ingestor.Archive.Commits;
using Ingestor.Rpc;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Ingestion;

/// <summary>A node turned out to be on another chain than the archive.</summary>
internal sealed class MisfitException(string reason) : Exception(reason);

/// <summary>One archive, one chain. Each check gives the reason why a node does not fit, or <c>null</c>.</summary>
internal static class ChainCheck
{
    private const uint MaxLedgersBehind = 1000;
    private const int ClockSlackSeconds = 60;
    private const int LongestOutageSeconds = 24 * 60 * 60;

    public static string? OfTip(Commit commit, NodeWindow window) =>
        window.Latest + MaxLedgersBehind < commit.Frontier
            ? $"its newest ledger is {window.Latest}, and the archive is at {commit.Frontier}"
            : null;

    public static string? OfNetwork(Commit commit, NodeIdentity identity, Secrets secrets) =>
        commit.Network is { } own && own != identity.Passphrase
            ? $"it is on the network \"{secrets.Hide(identity.Passphrase)}\", and the archive holds \"{own}\""
            : null;

    /// <summary>
    /// A reset network keeps its passphrase and counts its ledgers again, so only their close times give it away.
    /// </summary>
    /// <param name="tip">The node's newest ledger.</param>
    public static string? OfTimes(Commit commit, IEnumerable<LedgerTime> times, uint tip)
    {
        if (commit.Clock.Anchors is not [var first, ..] anchors)
        {
            return null;
        }

        var (last, newest) = (anchors[^1], anchors.Max(anchor => anchor.ClosedAt));
        var pace = Math.Max(
            LedgerClock.NominalLedgerSeconds,
            (double)(last.ClosedAt - first.ClosedAt) / Math.Max(1, last.Ledger - first.Ledger)
        );
        var earliest = times.DefaultIfEmpty().MinBy(time => time.Ledger);
        foreach (var time in times)
        {
            var contradicts =
                time.Ledger <= last.Ledger
                    ? time.ClosedAt > newest
                        && time.ClosedAt > commit.Clock.EstimateCloseTime(time.Ledger) + ClockSlackSeconds
                    : time.Ledger == tip && time.ClosedAt < last.ClosedAt - ClockSlackSeconds;

            // With no ledger in common, all that is left to go by is that too much time has passed for so few ledgers.
            var tooSlow =
                time == earliest
                && time.Ledger > commit.Frontier + 1
                && time.Ledger > last.Ledger
                && anchors.Count > 1
                && time.ClosedAt - newest > ((time.Ledger - last.Ledger) * pace * 1.5) + LongestOutageSeconds;
            if (contradicts || tooSlow)
            {
                return $"its ledger {time.Ledger} closed at {Show(time.ClosedAt)}, and the archive's ledger {last.Ledger} at {Show(last.ClosedAt)}, so the network was reset";
            }
        }

        return null;
    }

    private static string Show(long seconds) =>
        $"{DateTimeOffset.FromUnixTimeSeconds(Math.Clamp(seconds, 0, 253402300799)):u}";
}
