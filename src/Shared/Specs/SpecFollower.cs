using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Storage;
using Ingestor.Ingestion;
using Ingestor.Sources.Rpc;
using Ingestor.Specs.Storage;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Ingestor.Specs;

/// <summary>Fetches specs after each tick, and after a failure less and less often.</summary>
internal sealed class SpecFollower : IArchiveFollower, IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan LongestPause = TimeSpan.FromMinutes(2);
    private static readonly TimeSpan PauseWithoutMethod = TimeSpan.FromHours(1);

    // Its own, so that a node that fails here is still asked first for events.
    private readonly RpcNodes nodes;
    private readonly BackgroundWork work;
    private readonly Func<Commit, SpecCollector> newCollector;
    private readonly TimeProvider time;
    private readonly ILogger log;
    private readonly Lock gate = new();
    private SpecCollector? collector;
    private Commit newest = Commit.None;
    private DateTimeOffset pausedUntil;
    private long steppedAt;
    private int failures;

    public SpecFollower(
        ArchiveStore archive,
        SpecStore store,
        RpcOptions rpc,
        IHostApplicationLifetime lifetime,
        TimeProvider time,
        ILogger<SpecFollower> log
    )
    {
        this.time = time;
        this.log = log;
        nodes = new RpcNodes(rpc, time);
        newCollector = commit => new(archive, store, nodes, commit, time, log);
        work = new((_, cancel) => RunAsync(cancel), Pause, lifetime.ApplicationStopping);
    }

    public void Wake(Commit commit)
    {
        if (commit is not { HasNetwork: true, Heartbeat.HaltReason: null })
        {
            return;
        }

        lock (gate)
        {
            // Consumers can come with a commit that is older than the last tick's.
            newest = newest.OrLater(commit);
            if (work.Settled.IsCompleted)
            {
                steppedAt = time.GetTimestamp();
            }

            work.Wake(newest);
        }
    }

    public Task SettledAsync() => work.Settled;

    /// <summary>
    /// Waits for a first attempt at the specs of a commit's events, and returns the commit to name them with.
    /// The wait is short, and a node that hangs or fails costs it once and not on every call.
    /// </summary>
    public async Task<Commit> WaitForSpecsAsync(Commit commit, CancellationToken cancel)
    {
        Wake(commit);
        if (failures == 0 && Patience - time.GetElapsedTime(steppedAt) is { Ticks: > 0 } rest)
        {
            await work.Settled.WaitAsync(rest, cancel).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        cancel.ThrowIfCancellationRequested();
        return collector is { } current && current.Fits(commit)
            ? commit with
            {
                Specs = commit.Specs.WithLater(current.Progress.BucketRevisions),
            }
            : commit;
    }

    public void Dispose() => nodes.Dispose();

    // Each step takes the newest commit, so that a long history does not keep the tip waiting.
    private async Task RunAsync(CancellationToken cancel)
    {
        var hasMore = true;
        while (hasMore && time.GetUtcNow() >= pausedUntil)
        {
            var commit = newest;
            if (collector is null || !collector.Fits(commit))
            {
                collector = newCollector(commit);
            }

            hasMore = await collector.StepAsync(commit, cancel);
            failures = 0;
            steppedAt = time.GetTimestamp();
        }
    }

    private void Pause(Exception failure)
    {
        var pause = TimeSpan.FromSeconds(Math.Min(Math.Pow(2, failures), LongestPause.TotalSeconds));
        failures++;
        if (failure is RpcException { Code: RpcErrors.MethodNotFound })
        {
            pausedUntil = time.GetUtcNow() + PauseWithoutMethod;
            return;
        }

        pausedUntil = time.GetUtcNow() + pause;

        // A single failure mends itself within a second or two.
        var level = failures > 1 ? LogLevel.Warning : LogLevel.Debug;
        var bug = failure is RpcException or StorageException ? null : failure;
        log.SpecsFailed(level, failure.Message, bug);
    }
}

internal static partial class SpecLog
{
    [LoggerMessage(
        Message = "Contract specs could not be fetched, and will be tried again. Events are not affected. {Cause}"
    )]
    public static partial void SpecsFailed(this ILogger log, LogLevel level, string cause, Exception? bug);

    [LoggerMessage(
        LogLevel.Warning,
        "The archive has no room for the specs of {Contracts} more contracts. Their events are stored, and only token events are named"
    )]
    public static partial void BucketIsFull(this ILogger log, int contracts);
}
