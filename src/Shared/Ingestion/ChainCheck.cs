using Ingestor.Archive.Commits;
using Ingestor.Sources;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Ingestion;

/// <summary>A source turned out to be on another chain than the archive.</summary>
internal sealed class WrongChainException(string reason) : Exception(reason)
{
    /// <summary>A close time of that chain, if it is a reset of the archive's.</summary>
    public LedgerTime? Sample { get; init; }
}

/// <summary>One archive, one chain.</summary>
internal static class ChainCheck
{
    private const uint MaxLedgersBehind = 1000;
    private const int ClockSlackSeconds = 60;
    private const int LongestOutageSeconds = 24 * 60 * 60;

    // How far the pace between two stretches of one chain may differ from that within them.
    private const double PaceDrift = 0.1;

    // The same where no pace is known, and the nominal one stands in.
    private const double UnknownPaceDrift = 0.25;

    /// <summary><c>null</c> for a source that is near enough to the frontier to be merely late.</summary>
    public static string? WhyTooFarBehind(Commit commit, SourceWindow window) =>
        window.Latest + MaxLedgersBehind < commit.Frontier
            ? $"its newest ledger is {window.Latest}, and the archive is at {commit.Frontier}"
            : null;

    public static bool IsSameNetwork(Commit commit, NetworkInfo network) =>
        !commit.IsNetworkKnown || commit.Chain.Network == network.Passphrase;

    public static void RequireSameNetwork(Commit commit, NetworkInfo network)
    {
        if (!IsSameNetwork(commit, network))
        {
            // The stored passphrase is a node's text too.
            var own = string.Concat(commit.Chain.Network!.Select(letter => char.IsControl(letter) ? ' ' : letter));
            throw new WrongChainException(
                $"it is on the network \"{network.PrintableName}\", and the archive holds \"{own}\""
            );
        }
    }

    /// <summary>
    /// A reset network keeps its passphrase and counts its ledgers again, so only their close times give it away.
    /// </summary>
    /// <param name="tip">The source's newest ledger.</param>
    public static void RequireSameCloseTimes(
        Commit commit,
        SourceWindow window,
        IReadOnlyList<LedgerTime> times,
        uint tip
    )
    {
        var known = commit.Chain.CloseTimes;
        if (known.Known.Count == 0 || times.Count == 0)
        {
            return;
        }

        var earliest = times.MinBy(time => time.Ledger);
        foreach (var time in times)
        {
            if (Contradicts(known, time, tip) || (time == earliest && ClosedTooLate(commit, window, time, times)))
            {
                var last = known.Known[^1];
                throw new WrongChainException(
                    $"its ledger {time.Ledger} closed at {Show(time.ClosedAt)}, "
                        + $"and the archive's ledger {last.Ledger} at {Show(last.ClosedAt)}, so the network was reset"
                )
                {
                    Sample = times.MaxBy(sample => sample.Ledger),
                };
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
    /// With no ledger in common, all that is left to go by is the delay. A reset network has to close all of the
    /// archive's ledgers again, so its later ledgers are late by at least the time that this takes.
    /// </summary>
    private static bool ClosedTooLate(
        Commit commit,
        SourceWindow window,
        LedgerTime time,
        IReadOnlyList<LedgerTime> times
    )
    {
        var known = commit.Chain.CloseTimes.Known;
        var last = known[^1];
        if (time.Ledger <= last.Ledger)
        {
            return false;
        }

        // The slower pace, so that a network that has sped up or slowed down is not taken for another.
        var knownPace = new[] { PaceOf(known), PaceOf(times) }.Max();
        var pace = knownPace ?? LedgerTime.NominalSeconds;
        var expected = (time.Ledger - last.Ledger) * pace;
        var delay = time.ClosedAt - last.ClosedAt - expected;
        var replay = Math.Max(last.Ledger, commit.Frontier) * pace;
        var hasLastLedger = window.Oldest <= last.Ledger;
        if (commit.Heartbeat.HaltReason is not null && !hasLastLedger)
        {
            // Another chain has been seen, so the doubt now goes against the source.
            return delay > (replay / 2) + ClockSlackSeconds || LinesUpWith(commit.Heartbeat.OtherChain, times, pace);
        }

        if (time.Ledger <= commit.Frontier + 1)
        {
            return false;
        }

        var startsAhead = window.Oldest > commit.Frontier + 1;
        var drift = expected * (knownPace is null ? UnknownPaceDrift : PaceDrift);
        var fitsReset = startsAhead && delay > replay * 0.8 && delay > drift + ClockSlackSeconds;
        return fitsReset || delay > (expected / 2) + LongestOutageSeconds;
    }

    /// <summary>
    /// Whether the times go on from a ledger of the chain that was refused. A faster chain makes its delay up in the
    /// end, and is then told only by this.
    /// </summary>
    private static bool LinesUpWith(LedgerTime? refused, IReadOnlyList<LedgerTime> times, double pace)
    {
        if (refused is not { } sample)
        {
            return false;
        }

        var nearest = times.MinBy(time => Math.Abs((long)time.Ledger - sample.Ledger));
        var expected = ((long)nearest.Ledger - sample.Ledger) * (PaceOf(times) ?? pace);
        var error = Math.Abs(nearest.ClosedAt - sample.ClosedAt - expected);
        return error <= (Math.Abs(expected) * PaceDrift) + ClockSlackSeconds;
    }

    /// <summary>Seconds a ledger, or <c>null</c> without two ledgers to go by.</summary>
    private static double? PaceOf(IReadOnlyList<LedgerTime> times)
    {
        var first = times.MinBy(time => time.Ledger);
        var last = times.MaxBy(time => time.Ledger);
        return last.Ledger > first.Ledger
            ? (double)(last.ClosedAt - first.ClosedAt) / (last.Ledger - first.Ledger)
            : null;
    }

    private static long NewestOf(CloseTimes known) => known.Known.Max(time => time.ClosedAt);

    private static string Show(long seconds)
    {
        var printable = Math.Clamp(seconds, 0, DateTimeOffset.MaxValue.ToUnixTimeSeconds());
        return $"{DateTimeOffset.FromUnixTimeSeconds(printable):u}";
    }
}
