using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Calls;
using Ingestor.Ingestion;
using Microsoft.Extensions.Logging;

namespace Ingestor.History;

/// <summary>
/// The timer's part: it sends again whatever is not done, and reads the units itself if no worker comes for them.
/// </summary>
internal sealed class HistoryDispatcher : IArchiveFollower
{
    // Longer than an idle worker takes to look.
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(20);

    // Well inside what a follower is given.
    private static readonly TimeSpan OwnBudget = TimeSpan.FromSeconds(75);

    private readonly ArchiveStore store;
    private readonly CallArchive calls;
    private readonly UnitSender sender;
    private readonly UnitRunner runner;
    private readonly TimeProvider time;
    private readonly BackgroundWork work;

    // A new instance may have new sources, so it tries the gaps at once.
    private bool hasTriedGaps;
    private bool isBoardEmpty;
    private volatile bool isResting;

    public HistoryDispatcher(
        ArchiveStore store,
        CallArchive calls,
        UnitSender sender,
        UnitRunner runner,
        Background background,
        TimeProvider time,
        ILogger<HistoryDispatcher> log
    )
    {
        this.store = store;
        this.calls = calls;
        this.sender = sender;
        this.runner = runner;
        this.time = time;
        work = background.NewWork(DispatchAsync, log.HistoryFailed);
    }

    public void Wake(Commit commit)
    {
        isResting = false;
        if (commit.IsNetworkKnown && commit.Heartbeat.HaltReason is null)
        {
            work.Wake(commit);
        }
    }

    public void Rest() => isResting = true;

    public Task SettledAsync() => work.Settled;

    private async Task DispatchAsync(Commit commit, CancellationToken cancel)
    {
        // Most ticks end here, and cost no request for the board.
        var missing = await HistoryWork.OfAsync(store, commit, calls, cancel);
        if (isBoardEmpty && missing.Pending.IsEmpty && missing.Gaps.IsEmpty)
        {
            return;
        }

        var board = await sender.SendAsync(retriesGaps: !hasTriedGaps, cancel);
        hasTriedGaps = true;
        isBoardEmpty = board.Units.IsEmpty && missing.Gaps.IsEmpty;
        if (IsLeftAlone(board))
        {
            var deadline = new Deadline(time, OwnBudget);
            while (!ShouldPause() && await runner.TryRunAsync(ShouldPause, cancel))
            {
                // Each run puts the next unit on the board.
            }

            bool ShouldPause() => isResting || deadline.HasPassed;
        }
    }

    private bool IsLeftAlone(Board board) =>
        board.Units.TrueForAll(unit => unit.Claim is null)
        && board.Units.Exists(unit => sender.IsQueueDown || time.GetUtcNow() - unit.WaitingSince > Patience);
}
