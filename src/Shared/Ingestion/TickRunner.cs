using System.Diagnostics;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Storage;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Ingestor.Ingestion;

/// <summary>
/// The one way into a tick for the timer and the admin route alike, so that ticks in a process never overlap.
/// </summary>
internal sealed class TickRunner(
    Ingester ingester,
    IEnumerable<IArchiveFollower> followers,
    IngestionOptions options,
    IHostApplicationLifetime lifetime,
    TimeProvider time,
    ILogger<TickRunner> log
)
{
    // Long enough for followers at the tip to finish inside the invocation, where the platform does not take the
    // instance away.
    private static readonly TimeSpan FollowerGrace = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan RepeatWarningsAfter = TimeSpan.FromMinutes(1);

    private readonly Lock gate = new();
    private Task<Commit>? running;
    private DateTimeOffset quietUntil;

    /// <summary>
    /// Runs a tick, or waits for the one under way. Throws a <see cref="StorageException"/> if storage fails.
    /// </summary>
    public Task<Commit> RunAsync(CancellationToken cancel)
    {
        lock (gate)
        {
            if (running is null || running.IsCompleted)
            {
                // Not the caller's token: others may be waiting for the same tick.
                running = Task.Run(() => TickAndWakeAsync(lifetime.ApplicationStopping), CancellationToken.None);
            }

            return running.WaitAsync(cancel);
        }
    }

    /// <summary>
    /// The same for a timer, to which a failure means nothing: it is logged, and the next tick tries again.
    /// </summary>
    public async Task RunQuietlyAsync(CancellationToken cancel)
    {
        Task tick = RunAsync(cancel);
        await tick.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private async Task<Commit> TickAndWakeAsync(CancellationToken cancel)
    {
        foreach (var follower in followers)
        {
            follower.BeforeTick();
        }

        var commit = await TickAsync(cancel);
        WarnIfStalled(commit.Heartbeat);
        foreach (var follower in followers)
        {
            follower.Wake(commit);
        }

        var settled = Task.WhenAll(followers.Select(follower => follower.SettledAsync()));
        await settled.WaitAsync(FollowerGrace, cancel).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return commit;
    }

    private async Task<Commit> TickAsync(CancellationToken cancel)
    {
        using var span = Diagnostics.Source.StartActivity("tick");
        try
        {
            var commit = await ingester.TickAsync(cancel);
            span?.SetTag("ingested_through", (long)commit.Frontier);
            return commit;
        }
        catch (Exception failure) when (!cancel.IsCancellationRequested)
        {
            span?.SetStatus(ActivityStatusCode.Error, failure.Message);
            AtMostOnceAMinute(() => log.TickFailed(failure.Message, failure is StorageException ? null : failure));
            throw;
        }
    }

    private void WarnIfStalled(Heartbeat heartbeat)
    {
        var now = time.GetUtcNow().ToUnixTimeSeconds();
        if (heartbeat.AdvancedAt is { } advancedAt && heartbeat.IsStillFor(options.StallTimeout, now))
        {
            AtMostOnceAMinute(() => log.Stalled(now - advancedAt));
        }
    }

    private void AtMostOnceAMinute(Action warn)
    {
        if (time.GetUtcNow() >= quietUntil)
        {
            quietUntil = time.GetUtcNow() + RepeatWarningsAfter;
            warn();
        }
    }
}
