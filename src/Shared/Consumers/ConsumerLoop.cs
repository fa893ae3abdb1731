using System.Diagnostics;
using Ingestor.Archive.Commits;

namespace Ingestor.Consumers;

/// <summary>
/// Runs one consumer's steps in the background, one after the other, whenever a tick or its own backoff wakes it.
/// </summary>
internal sealed class ConsumerLoop : IDisposable
{
    // A step that has taken this long is hanging on a handler or a receiver, and ticks stop waiting for it.
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(2);

    // Timers round down, and would come back just too early.
    private static readonly TimeSpan Margin = TimeSpan.FromMilliseconds(10);

    private readonly Lock gate = new();
    private readonly ConsumerWorker worker;
    private readonly CancellationToken stopping;
    private readonly ITimer retry;
    private Commit latest = Commit.None;
    private Task? running;
    private long stepStartedAt;
    private bool isWoken;
    private bool isDisposed;

    public ConsumerLoop(ConsumerWorker worker, TimeProvider time, CancellationToken stopping)
    {
        (this.worker, this.stopping) = (worker, stopping);
        retry = time.CreateTimer(_ => Wake(null), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
    }

    /// <param name="commit"><c>null</c> to go on with the last one.</param>
    public void Wake(Commit? commit)
    {
        lock (gate)
        {
            (latest, isWoken) = (commit ?? latest, true);
            if (running is null)
            {
                stepStartedAt = Stopwatch.GetTimestamp();
                running = Task.Run(RunAsync, CancellationToken.None);
            }
        }
    }

    public Task SettledAsync()
    {
        lock (gate)
        {
            return running is not null && Stopwatch.GetElapsedTime(stepStartedAt) < Patience
                ? running
                : Task.CompletedTask;
        }
    }

    public void Dispose()
    {
        lock (gate)
        {
            isDisposed = true;
            retry.Dispose();
        }
    }

    private async Task RunAsync()
    {
        TimeSpan? pause = null;
        while (NextCommit(pause) is { } commit)
        {
            pause = await worker.StepAsync(commit, stopping);
        }
    }

    /// <summary>The commit for another step, or <c>null</c> once the loop has gone to sleep.</summary>
    private Commit? NextCommit(TimeSpan? pause)
    {
        lock (gate)
        {
            var isOver = isDisposed || stopping.IsCancellationRequested;
            if (!isOver && (isWoken || pause == TimeSpan.Zero))
            {
                (isWoken, stepStartedAt) = (false, Stopwatch.GetTimestamp());
                return latest;
            }

            running = null;
            if (!isOver)
            {
                retry.Change(pause + Margin ?? Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
            }

            return null;
        }
    }
}
