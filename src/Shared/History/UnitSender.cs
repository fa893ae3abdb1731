using Ingestor.Archive;
using Ingestor.Archive.Storage;
using Ingestor.Calls;
using Ingestor.Sources.History;
using Microsoft.Extensions.Logging;

namespace Ingestor.History;

/// <summary>Puts the next units on the board, and sends a message for each that waits for a worker.</summary>
internal sealed class UnitSender(
    ArchiveStore store,
    CallArchive calls,
    BoardStore boards,
    StorageAccount account,
    HistoryOptions options,
    TimeProvider time,
    ILogger<UnitSender> log
)
{
    /// <summary>Whether the last message could not be sent, so that no worker will come.</summary>
    public bool IsQueueDown { get; private set; }

    /// <inheritdoc cref="UnitPlanner.Plan" path="/param"/>
    public async Task<Board> SendAsync(bool retriesGaps, CancellationToken cancel)
    {
        var work = await HistoryWork.OfAsync(store, await store.Commits.ReadFreshAsync(cancel), calls, cancel);
        if (work.Events.Commit.Heartbeat.HaltReason is not null)
        {
            return new();
        }

        var now = time.GetUtcNow();
        var planner = new UnitPlanner(work, options.Workers, now);
        var board = await boards.UpdateAsync(board => planner.Plan(board, retriesGaps), cancel);
        try
        {
            foreach (var unit in board.Units.Where(unit => unit.SentAt == now))
            {
                await account.HistoryQueue.SendAsync(unit.Range.ToString(), cancel);
                IsQueueDown = false;
            }
        }
        catch (StorageException failure)
        {
            if (!IsQueueDown)
            {
                log.QueueDown(failure.Message);
            }

            IsQueueDown = true;
        }

        return board;
    }
}
