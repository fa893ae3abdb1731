using Ingestor.Archive.Commits;
using Ingestor.Stellar;

namespace Ingestor.Archive.Sealing;

/// <summary><c>SEAL_HISTORY</c>.</summary>
internal enum SealMode
{
    Auto,
    Always,

    /// <summary>Only tables are written. What is sealed already is still read.</summary>
    Never,
}

/// <summary>When sealing is worth it.</summary>
internal static class SealRules
{
    /// <summary>How long the rows of a quiet tip wait for others to fill a block with.</summary>
    public const int MaxWaitSeconds = 600;

    private const long ManyEvents = 1_000_000;
    private const int BusyEvents = 5000;

    // Two blocks.
    private const int EventsPerSeal = 4096;
    private const int MaxRangesInRows = 8;

    private const int ManyRuns = 12;
    private const int MaxRuns = 256;

    // Lookups scan what has no index rows, so more than this gets them.
    private const long MaxUnindexedEvents = 50_000;

    /// <summary>Whether the archive is large or busy enough.</summary>
    /// <param name="arriving">Events that are about to be added, in id order.</param>
    public static bool WouldPay(Commit commit, IReadOnlyList<ChainEvent> arriving)
    {
        var total = commit.Counts.TotalEvents;
        var isBusyOnAverage = total >= BusyEvents && commit.EventsPerLedger * RecentLoad.Ledgers >= BusyEvents;
        var load =
            arriving is [var first, ..] && first.Ledger > commit.Frontier
                ? commit.Sealing.Load.Plus(arriving)
                : commit.Sealing.Load;
        return total + arriving.Count >= ManyEvents
            || isBusyOnAverage
            || load.Events >= BusyEvents
            || AreBusy(arriving);
    }

    /// <inheritdoc cref="WouldPay"/>
    public static bool ShouldStart(SealMode mode, Commit commit, IReadOnlyList<ChainEvent> arriving) =>
        mode switch
        {
            _ when commit.Sealing.IsStarted => false,
            SealMode.Auto => commit.Sealing.MayStartByItself && WouldPay(commit, arriving),
            _ => mode == SealMode.Always,
        };

    public static bool IsActive(SealMode mode, Commit commit) => commit.Sealing.IsStarted && mode != SealMode.Never;

    /// <summary>Whether new rows are about to be sealed, so that index rows for them would be wasted.</summary>
    public static bool SealsSoon(SealMode mode, Commit commit) =>
        IsActive(mode, commit) && commit.UnsealedEvents <= MaxUnindexedEvents;

    /// <summary>Whether merging should come before more runs are made.</summary>
    public static bool HasManyRuns(Commit commit) =>
        commit.Sealing.Runs.Count(run => run.Events < MergeRule.WhileCatchingUp.MaxEvents) >= ManyRuns;

    /// <summary>Whether the commit row can take another run. It can unless merging has long been failing.</summary>
    public static bool HasRoom(Commit commit) => commit.Sealing.Runs.Count < MaxRuns;

    /// <summary>Why sealing cannot start or go on, if that is so.</summary>
    public static string? ProblemOf(Commit commit) =>
        commit.Sealing.Problem
        ?? (HasRoom(commit) ? null : $"{MaxRuns} index runs wait to be merged; the log says why merges fail");

    public static bool AreRowsDue(Commit commit, long now) =>
        !commit.Sealing.InRows.IsEmpty
        && (
            commit.UnsealedEvents >= EventsPerSeal
            || commit.Sealing.SealBy <= now
            || commit.Sealing.InRows.Ranges.Count > MaxRangesInRows
        );

    private static bool AreBusy(IReadOnlyList<ChainEvent> events) =>
        events
            .Zip(events.Skip(BusyEvents - 1))
            .Any(pair => pair.Second.Ledger - pair.First.Ledger < RecentLoad.Ledgers);
}
