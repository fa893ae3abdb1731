using System.Diagnostics;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Storage;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Ingestor.Ingestion;

/// <summary>Work that goes on beside ingestion and must never hold it up, such as consumers.</summary>
internal interface IArchiveFollower
{
    /// <summary>
    /// Called when a tick starts, with <c>null</c>, and when it has ended, with its commit. It must return at once.
    /// </summary>
    void Wake(Commit? commit);

    /// <summary>
    /// Completes when the work that was woken has been done, or is waiting for something else. It never throws.
    /// </summary>
    Task SettledAsync();
}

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
            // Not the caller's token: others may be waiting for the same tick.
            running = running is { IsCompleted: false }
                ? running
                : Task.Run(() => TickAsync(lifetime.ApplicationStopping), CancellationToken.None);
            return running.WaitAsync(cancel);
        }
    }

    /// <summary>
    /// The same for a timer, to which a failure means nothing: it is logged, and the next tick tries again.
    /// </summary>
    public async Task RunQuietlyAsync(CancellationToken cancel) =>
        await ((Task)RunAsync(cancel)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

    private async Task<Commit> TickAsync(CancellationToken cancel)
    {
        Commit commit;
        Wake(null);
        using (var span = Diagnostics.Source.StartActivity("tick"))
        {
            try
            {
                commit = await ingester.TickAsync(cancel);
                span?.SetTag("ingested_through", (long)commit.Frontier);
            }
            catch (Exception failure) when (!cancel.IsCancellationRequested)
            {
                span?.SetStatus(ActivityStatusCode.Error, failure.Message);
                NowAndAgain(() => log.TickFailed(failure.Message, failure is StorageException ? null : failure));
                throw;
            }
        }

        if (
            time.GetUtcNow().ToUnixTimeSeconds() - commit.Pulse.AdvancedAt is var still
            && still > options.StallTimeout.TotalSeconds
        )
        {
            NowAndAgain(() => log.Stalled(still));
        }

        Wake(commit);
        await Task.WhenAll(followers.Select(follower => follower.SettledAsync()))
            .WaitAsync(FollowerGrace, cancel)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return commit;
    }

    private void Wake(Commit? commit)
    {
        foreach (var follower in followers)
        {
            follower.Wake(commit);
        }
    }

    private void NowAndAgain(Action warn)
    {
        if (time.GetUtcNow() >= quietUntil)
        {
            quietUntil = time.GetUtcNow() + RepeatWarningsAfter;
            warn();
        }
    }
}
