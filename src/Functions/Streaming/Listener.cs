using System.Diagnostics;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Storage;
using Ingestor.Queries;
using Ingestor.Stellar;

namespace Ingestor.Functions.Streaming;

/// <summary>
/// One open stream. It reads only once the client has taken what was read before, so nothing queues up for it.
/// </summary>
internal sealed class Listener(
    StreamCourse course,
    StreamedBody body,
    EventView view,
    EventNames names,
    TipWatcher watcher,
    StreamOptions options
)
{
    private readonly Frames frames = new(body, view);
    private long heartbeatAt = Stopwatch.GetTimestamp();
    private bool hasWarned;

    // A step that the feed has moved past and that has not been sent in full. Until it has, the feed's position is too
    // far to resume at.
    private FeedStep? unsent;

    private EventId? ResumeAt => unsent is null ? course.Position : null;

    private TimeSpan UntilHeartbeat => options.Heartbeat - Stopwatch.GetElapsedTime(heartbeatAt);

    /// <param name="commit">The one that the course was located with, if storage answered.</param>
    /// <param name="ending">Ends the stream cleanly.</param>
    public async Task RunAsync(Commit? commit, CancellationToken ending)
    {
        frames.Retry(options.Retry);
        frames.Position(ResumeAt);
        await body.SendAsync();
        try
        {
            await FollowAsync(commit, ending);
            frames.End(ResumeAt);
        }
        catch (OperationCanceledException) when (ending.IsCancellationRequested)
        {
            frames.Position(ResumeAt);
        }

        await body.SendAsync();
    }

    private async Task FollowAsync(Commit? commit, CancellationToken ending)
    {
        while (unsent is not null || !course.IsOver)
        {
            ending.ThrowIfCancellationRequested();
            var tip = watcher.Current;

            // A listener's first commit is read as it connects, and so can be ahead of the poll's.
            commit = tip.Commit is { } polled ? commit?.OrLater(polled) ?? polled : commit;
            try
            {
                var wait = commit is null ? FeedWait.AtTip : await StepAsync(commit, ending);
                Warn(tip.Failure);
                if (wait is FeedWait.AtTip or FeedWait.AtPending or FeedWait.AtSpecs)
                {
                    await body.SendAsync();
                    body.Shrink();
                    RequestMemory.ReleaseAll();
                    await WaitAsync(tip.Outdated, ending);
                }
                else
                {
                    await WaitAsync(Task.CompletedTask, ending);

                    // Steps that the window serves never wait for anything, and other listeners need their turn.
                    await Task.Yield();
                }
            }
            catch (Exception failure) when (failure is StorageException or BusyException)
            {
                Warn(failure.Message);
                await WaitAsync(Task.Delay(options.Retry, ending), ending);
            }
        }
    }

    private async Task<FeedWait> StepAsync(Commit commit, CancellationToken ending)
    {
        var wasLocated = course.Position is not null;
        await course.LocateAsync(commit, ending);
        if (!wasLocated)
        {
            frames.Position(ResumeAt);
        }

        var step = unsent ??= await course.NextAsync(commit, ending);
        if (step.Gap is { } gap)
        {
            // Where some of the gap's events are held, they come next, and resuming after the gap would lose them.
            frames.Gap(gap, commit.Coverage.Held.Ledgers.Intersect(gap).IsEmpty ? EventId.EndOf(gap.To) : null);
        }

        if (step.Events.Count > 0)
        {
            var form = await names.JsonForAsync(commit, step.Events, view, ending);
            foreach (var e in step.Events)
            {
                frames.Event(e, form);
                if (body.IsFull)
                {
                    await body.SendAsync();
                    ending.ThrowIfCancellationRequested();
                }
            }
        }

        RequestMemory.Release(step.Events);
        unsent = null;
        return step.Wait;
    }

    /// <summary>Sends what has been written, and then heartbeats until the task is done.</summary>
    private async Task WaitAsync(Task until, CancellationToken ending)
    {
        do
        {
            if (UntilHeartbeat <= TimeSpan.Zero)
            {
                frames.Heartbeat();
                frames.Position(ResumeAt);
                heartbeatAt = Stopwatch.GetTimestamp();
            }

            await body.SendAsync();
            var patience = TimeSpan.FromMilliseconds(Math.Max(0, UntilHeartbeat.TotalMilliseconds) + 1);
            await until.WaitAsync(patience, ending).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            ending.ThrowIfCancellationRequested();
        } while (!until.IsCompleted);
    }

    /// <summary>Tells of an outage once.</summary>
    private void Warn(string? cause)
    {
        if (cause is not null && !hasWarned)
        {
            frames.Warning(cause);
        }

        hasWarned = cause is not null;
    }
}
