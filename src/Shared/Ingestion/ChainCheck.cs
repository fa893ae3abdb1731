using Ingestor.Archive.Commits;
using Ingestor.Sources;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Ingestion;

/// <summary>A source turned out to be on another chain than the archive.</summary>
internal sealed class WrongChainException(string reason) : Exception(reason);

/// <summary>One archive, one chain.</summary>
internal static class ChainCheck
{
    private const uint MaxLedgersBehind = 1000;
    private const int ClockSlackSeconds = 60;
    private const int LongestOutageSeconds = 24 * 60 * 60;

    /// <summary><c>null</c> for a source that is near enough to the frontier to be merely late.</summary>
    public static string? WhyTooFarBehind(Commit commit, SourceWindow window) =>
        window.Latest + MaxLedgersBehind < commit.Frontier
            ? $"its newest ledger is {window.Latest}, and the archive is at {commit.Frontier}"
            : null;

    public static bool IsSameNetwork(Commit commit, NetworkInfo network) =>
        !commit.HasNetwork || commit.Chain.Network == network.Passphrase;

    public static void RequireSameNetwork(Commit commit, NetworkInfo network)
    {
        if (!IsSameNetwork(commit, network))
        {
            throw new WrongChainException(
                $"it is on the network \"{network.PrintableName}\", and the archive holds \"{commit.Chain.Network}\""
            );
        }
    }

    /// <summary>
    /// A reset network keeps its passphrase and counts its ledgers again, so only their close times give it away.
    /// </summary>
    /// <param name="tip">The source's newest ledger.</param>
    public static void RequireSameCloseTimes(Commit commit, IReadOnlyList<LedgerTime> times, uint tip)
    {
        var known = commit.Chain.CloseTimes;
        if (known.Known.Count == 0 || times.Count == 0)
        {
            return;
        }

        var earliest = times.MinBy(time => time.Ledger);
        foreach (var time in times)
        {
            if (Contradicts(known, time, tip) || (time == earliest && ClosedTooLate(commit, time)))
            {
                var last = known.Known[^1];
                throw new WrongChainException(
                    $"its ledger {time.Ledger} closed at {Show(time.ClosedAt)}, "
                        + $"and the archive's ledger {last.Ledger} at {Show(last.ClosedAt)}, so the network was reset"
                );
            }
        }
    }

    private static bool Contradicts(CloseTimes known, LedgerTime time, uint tip)
    {
        var last = known.Known[^1];
        if (time.Ledger > last.Ledger)
        {
            // A later ledger cannot have closed earlier.
            return time.Ledger == tip && time.ClosedAt < last.ClosedAt - ClockSlackSeconds;
        }

        // Nor can an earlier one have closed later.
        return time.ClosedAt > NewestOf(known) && time.ClosedAt > known.Estimate(time.Ledger) + ClockSlackSeconds;
    }

    /// <summary>
    /// With no ledger in common, all that is left to go by is that too much time has passed for so few ledgers.
    /// </summary>
    private static bool ClosedTooLate(Commit commit, LedgerTime time)
    {
        if (commit.Chain.CloseTimes.Known is not [var first, .., var last])
        {
            return false;
        }

        if (time.Ledger <= commit.Frontier + 1 || time.Ledger <= last.Ledger)
        {
            return false;
        }

        var measuredPace = (double)(last.ClosedAt - first.ClosedAt) / (last.Ledger - first.Ledger);
        var pace = Math.Max(LedgerTime.NominalSeconds, measuredPace);
        var longestPlausible = ((time.Ledger - last.Ledger) * pace * 1.5) + LongestOutageSeconds;
        return time.ClosedAt - NewestOf(commit.Chain.CloseTimes) > longestPlausible;
    }

    private static long NewestOf(CloseTimes known) => known.Known.Max(time => time.ClosedAt);

    private static string Show(long seconds)
    {
        var printable = Math.Clamp(seconds, 0, DateTimeOffset.MaxValue.ToUnixTimeSeconds());
        return $"{DateTimeOffset.FromUnixTimeSeconds(printable):u}";
    }
}
