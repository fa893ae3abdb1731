using Ingestor.Archive.Commits;
using Ingestor.Sources;
using Ingestor.Stellar.Ledgers;
using Microsoft.Extensions.Logging;

namespace Ingestor.Ingestion;

/// <summary>Decides what is worth a line. One for every tick would cost money where logs are billed.</summary>
internal sealed class TickLog(IngestionOptions options, ILogger log)
{
    // A tick that stores no more than this many ledgers is following the tip, which is routine.
    private const int RoutineLedgers = 10;

    private LedgerRange? lastLag;
    private bool isCatchingUp = !options.WarnsOfCatchUp;

    public void GapRecorded(LedgerSet ledgers) => log.GapRecorded(ledgers, options.Subject);

    /// <summary>A lag that has not changed since the last tick is not repeated.</summary>
    /// <param name="limit">The last ledger that it may fetch. A lag that this forces on it is not its own.</param>
    public void WarnOfLag(Commit commit, SourceWindow? window, uint limit)
    {
        if (
            commit.Coverage.Wanted.Ledgers.Lowest is not { } start
            || window is null
            || limit + options.LagWarning < window.Latest
        )
        {
            return;
        }

        // The frontier of calls is 0 until their first commit, wherever they start.
        var reached = commit.Frontier == 0 ? start - 1 : commit.Frontier;
        var lag = new LedgerRange(reached + 1, window.Latest);
        var isFarBehind = lag.Length > options.LagWarning;
        var hasGained = lastLag is not { } last || lag.Length < last.Length;
        var isRepeated = lag == lastLag && !isCatchingUp;
        isCatchingUp &= isFarBehind && hasGained;
        lastLag = lag;
        if (isFarBehind && !isCatchingUp && !isRepeated)
        {
            log.Lagging(lag.Length, options.Subject, reached, window.Latest);
        }
    }

    public void Report(Commit before, Commit after)
    {
        ReportProblems(before.Heartbeat, after.Heartbeat);
        log.SealingChanged(before, after, options.Subject);

        var changedHistory = after.Revision != before.Revision;
        if (after.Frontier != before.Frontier || changedHistory)
        {
            var isRoutine = after.Frontier - before.Frontier <= RoutineLedgers && !changedHistory;
            var added = after.Counts.TotalEvents - before.Counts.TotalEvents;
            log.Stored(isRoutine ? LogLevel.Debug : LogLevel.Information, added, options.Subject, after.Frontier);
        }
    }

    private void ReportProblems(Heartbeat before, Heartbeat after)
    {
        if (after.HaltReason is { } reason)
        {
            if (before.HaltReason is null)
            {
                log.Halted(reason);
            }
        }
        else if (after.LastError is { } error && error != before.LastError)
        {
            log.NodesFailed(error);
        }
    }
}
