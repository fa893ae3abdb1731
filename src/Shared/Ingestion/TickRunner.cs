using System.Diagnostics;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Storage;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using NCrontab;

namespace Ingestor.Ingestion;

/// <summary>
/// The one way into a tick for the timers and the admin route alike, so that ticks in a process never overlap.
/// </summary>
internal sealed class TickRunner(
    Ingester ingester,
    FollowerRunner followers,
    IngestionOptions options,
    CrontabSchedule schedule,
    IHostApplicationLifetime lifetime,
    TimeProvider time,
    ILogger<TickRunner> log
)
{
    private readonly Lock gate = new();
    private readonly OnceAMinute warnings = new(time);
    private Task<Commit>? running;

    /// <summary>
    /// Runs a tick and no follower. A failure means nothing to a timer: it is logged, the result is <c>null</c>, and
    /// the next tick tries again.
    /// </summary>
    public async Task<Commit?> PollAsync()
    {
        var tick = ShareTickAsync();
        await ((Task)tick).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return tick.IsCompletedSuccessfully ? await tick : null;
    }

    /// <summary>
    /// Runs a tick and then the followers, for an app with one timer. That timer does not fire while this
    /// waits, so this polls in its place. It never throws.
    /// </summary>
    /// <param name="finish">Makes it start nothing new.</param>
    /// <returns>Whether the followers ran out of time with work left.</returns>
    public async Task<Progress> PollAndFollowAsync(CancellationToken finish)
    {
        if (await PollAsync() is not { } commit || finish.IsCancellationRequested)
        {
            return Progress.Done;
        }

        using var runOver = CancellationTokenSource.CreateLinkedTokenSource(finish);
        var run = followers.RunAsync(commit, finish);
        var polling = KeepPollingAsync(runOver.Token);
        var progress = await run;
        await runOver.CancelAsync();
        await polling;
        return progress;
    }

    /// <summary>
    /// Runs a tick and then the followers, for a request. Throws a <see cref="StorageException"/> if storage
    /// fails the tick.
    /// </summary>
    /// <param name="limit">When the request must be answered, even if a follower is still at its last step.</param>
    public async Task<Commit> RunOnceAsync(TimeSpan limit)
    {
        using var answerDue = new CancellationTokenSource(limit);
        var commit = await ShareTickAsync();
        Task run = followers.RunAsync(commit, answerDue.Token);
        await run.WaitAsync(answerDue.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return commit;
    }

    private async Task KeepPollingAsync(CancellationToken stop)
    {
        while (await schedule.WaitForNextAsync(stop))
        {
            if (await PollAsync() is { } commit)
            {
                followers.PassOn(commit);
            }
        }
    }

    /// <summary>Starts a tick, or gives the one under way.</summary>
    private Task<Commit> ShareTickAsync()
    {
        lock (gate)
        {
            if (running is null || running.IsCompleted)
            {
                running = Task.Run(() => TickAsync(lifetime.ApplicationStopping), CancellationToken.None);
            }

            return running;
        }
    }

    private async Task<Commit> TickAsync(CancellationToken cancel)
    {
        using var span = Diagnostics.Source.StartActivity("tick");
        try
        {
            await followers.MarkTipAsync();
            var commit = await ingester.TickAsync(cancel);

            // A new archive had no tip before.
            await followers.MarkTipAsync();
            span?.SetTag("ingested_through", (long)commit.Frontier);
            WarnIfStalled(commit.Heartbeat);
            return commit;
        }
        catch (Exception failure) when (!cancel.IsCancellationRequested)
        {
            span?.SetStatus(ActivityStatusCode.Error, failure.Message);
            warnings.Run(() => Report(failure));
            throw;
        }
    }

    private void Report(Exception failure)
    {
        if (failure is NewerFormatException)
        {
            log.Halted($"The cause is that {failure.Message}");
        }
        else
        {
            log.TickFailed(failure.Message, failure is StorageException ? null : failure);
        }
    }

    private void WarnIfStalled(Heartbeat heartbeat)
    {
        var now = time.GetUtcNow().ToUnixTimeSeconds();
        if (heartbeat.AdvancedAt is { } advancedAt && heartbeat.IsStillFor(options.StallTimeout, now))
        {
            warnings.Run(() => log.Stalled(now - advancedAt));
        }
    }
}
