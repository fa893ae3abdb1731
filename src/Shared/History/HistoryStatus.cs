using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Calls;

namespace Ingestor.History;

internal sealed record HistoryStatus(long LedgersLeft, double LedgersPerSecond, string? LastError)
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
        var hasGaps = work.Archives.Any(archive => archive.HasGaps);
        if (work.Pending.IsEmpty && !hasGaps)
        {
            return new(LedgersLeft: 0, LedgersPerSecond: 0, LastError: null);
        }

        var board = await boards.ReadAsync(cancel);
        var left = work.Left(board).Length;
        var speed = left == 0 ? 0 : board.Pace.LedgersPerSecond(time.GetUtcNow());
        return new(left, speed, board.Outage?.Cause ?? board.Failure ?? (hasGaps ? board.GapCause : null));
    }
}
