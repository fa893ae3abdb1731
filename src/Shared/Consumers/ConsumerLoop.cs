using Ingestor.Archive.Commits;
using Ingestor.Ingestion;
using Microsoft.Extensions.Hosting;

namespace Ingestor.Consumers;

/// <summary>
/// Runs one consumer's steps, one after the other, from a wake until it has nothing to do or is asked to rest.
/// </summary>
internal sealed class ConsumerLoop(
    ConsumerWorker worker,
    ConsumerStart start,
    IHostApplicationLifetime lifetime,
    TimeProvider time
) : IArchiveFollower
{
    // Timers round down, and would come back just too early.
    private static readonly TimeSpan Margin = TimeSpan.FromMilliseconds(10);

    private readonly Lock gate = new();
    private readonly CancellationToken stopping = lifetime.ApplicationStopping;
    private Commit latest = Commit.None;
    private Task? running;
    private bool isWoken;
    private volatile bool shouldRest;

    public Task MarkTipAsync() => start.MarkTipAsync(stopping);

    public void Wake(Commit commit)
    {
        lock (gate)
        {
            latest = commit;
            isWoken = true;
            shouldRest = false;
            running ??= Task.Run(RunAsync, CancellationToken.None);
        }
    }

    public void Rest() => shouldRest = true;

    public Task SettledAsync()
    {
        lock (gate)
        {
            return running ?? Task.CompletedTask;
        }
    }

    private async Task RunAsync()
    {
        var hasMore = false;
        while (NextCommit(hasMore) is { } commit)
        {
            var pause = await worker.StepAsync(commit, () => shouldRest, stopping);

            // Waiting is billed, so a longer backoff is left to the first wake after its end.
            hasMore = pause is not null && pause <= ConsumerWorker.FirstBackoff;
            if (hasMore && pause is { Ticks: > 0 } wait)
            {
                await Task.Delay(wait + Margin, time, stopping).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        }
    }

    /// <summary>The commit for another step, or <c>null</c> once the loop has gone to sleep.</summary>
    private Commit? NextCommit(bool hasMore)
    {
        lock (gate)
        {
            if (shouldRest || stopping.IsCancellationRequested || !(isWoken || hasMore))
            {
                running = null;
                return null;
            }

            isWoken = false;
            return latest;
        }
    }
}
