using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Calls;

namespace Ingestor.History;

/// <param name="Commit">The one that it goes with, which may be newer than the one that was asked about.</param>
internal sealed record HistoryStatus(Commit Commit, long LedgersLeft, double LedgersPerSecond, string? LastError)
{
    /// <summary><c>null</c> while there is work and no speed to go by.</summary>
    public long? EtaSeconds =>
        (LedgersLeft, LedgersPerSecond) switch
        {
            (0, _) => 0,
            (_, 0) => null,
            _ => (long)Math.Ceiling(LedgersLeft / LedgersPerSecond),
        };
}

/// <summary>How the backfill from history stands. It comes from storage, so every instance says the same.</summary>
/// <param name="boards"><c>null</c> without <c>HISTORY_URL</c>.</param>
internal sealed class HistoryStatusReader(ArchiveStore store, CallArchive calls, BoardStore? boards, TimeProvider time)
{
    public async Task<HistoryStatus?> ReadAsync(Commit commit, CancellationToken cancel)
    {
        if (boards is null)
        {
            return null;
        }

        var work = await HistoryWork.OfAsync(store, commit, calls, cancel);
        if (work.Pending.IsEmpty && !work.HasGaps)
        {
            return new(commit, LedgersLeft: 0, LedgersPerSecond: 0, LastError: null);
        }

        // A worker commits before it moves its unit on, so a commit from after the board has all that is off it.
        var board = await boards.ReadAsync(cancel);
        commit = await store.Commits.ReadFreshAsync(cancel);
        work = await HistoryWork.OfAsync(store, commit, calls, cancel);
        var left = work.Left(board).Length;
        var speed = left == 0 ? 0 : board.Pace.LedgersPerSecond(time.GetUtcNow());
        return new(commit, left, speed, work.Pending.IsEmpty && !work.HasGaps ? null : ErrorOf(board, work));
    }

    private static string? ErrorOf(Board board, HistoryWork work) =>
        board.Outage?.Cause ?? board.Failure ?? (work.HasGaps ? board.GapCause : null) ?? board.StoodInFor;
}
