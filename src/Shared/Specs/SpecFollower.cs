using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Ingestion;
using Ingestor.Sources.Rpc;
using Ingestor.Specs.Storage;
using Ingestor.Stellar;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Ingestor.Specs;

/// <summary>Events that need not wait for their specs any longer, and the commit to name them with.</summary>
internal sealed record ReadyEvents(Commit Commit, IReadOnlyList<ChainEvent> Events);

/// <summary>Fetches specs after each tick, and after a failure less and less often.</summary>
internal sealed class SpecFollower : IArchiveFollower, IDisposable
{
    // A long history is searched over many ticks, so that no invocation is kept for long.
    private static readonly TimeSpan TimePerWake = TimeSpan.FromSeconds(10);

    // A step at the tip takes a request or two.
    private static readonly TimeSpan LongestWaitOfReader = TimeSpan.FromSeconds(1);

    private readonly ArchiveStore archive;
    private readonly SpecSources sources;
    private readonly SpecRetries retries;
    private readonly BackgroundWork work;
    private readonly Func<Commit, SpecCollector> newCollector;
    private readonly TimeProvider time;
    private readonly Lock gate = new();
    private TaskCompletionSource nextStep = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private SpecCollector? collector;
    private Commit newest = Commit.None;

    public SpecFollower(
        ArchiveStore archive,
        SpecStore store,
        InstanceListener listener,
        RpcOptions rpc,
        FollowerOptions following,
        IHostApplicationLifetime lifetime,
        TimeProvider time,
        ILogger<SpecFollower> log
    )
    {
        this.archive = archive;
        this.time = time;
        sources = new(rpc, store, listener, time);
        retries = new(time, log);
        newCollector = commit => new(archive, store, sources, commit, time, log);
        work = new(
            (_, cancel) => RunAsync(cancel),
            failure => retries.Failed(failure, newest.Frontier),
            following,
            lifetime.ApplicationStopping
        );
    }

    /// <summary>
    /// False once it is known that no node serves specs, so that none will come. A process that follows the tip knows
    /// best, since its nodes may be new. The others go by what is stored.
    /// </summary>
    public bool HasSource(Commit commit) =>
        newest.Frontier >= commit.Frontier ? !retries.IsUnsupported : !commit.Specs.HasNoSource;

    public void Wake(Commit commit)
    {
        if (!IsFollowed(commit))
        {
            return;
        }

        lock (gate)
        {
            // Consumers can come with a commit that is older than the last tick's.
            newest = newest.OrLater(commit);
            work.Wake(newest);
        }
    }

    public Task SettledAsync() => work.Settled;

    /// <summary>
    /// Gives a consumer those of its events that it may go on with: whole ledgers from the first, and perhaps none. It
    /// waits only for the work that is under way, and the consumer comes back for the rest at the next tick.
    /// </summary>
    public async Task<ReadyEvents> WaitForSpecsAsync(
        Commit commit,
        IReadOnlyList<ChainEvent> events,
        CancellationToken cancel
    )
    {
        // A consumer can be woken before this follower is.
        if (SearchedOf(commit, events).Events.Count < events.Count && IsNew(commit))
        {
            Wake(commit);
        }

        while (true)
        {
            var step = nextStep.Task;
            var settled = work.Settled;
            var isTrying = !settled.IsCompleted;
            var searched = SearchedOf(commit, events);
            if (!IsFollowed(commit) || !retries.IsWorthWaiting(isTrying))
            {
                return searched with { Events = events };
            }

            if (searched.Events.Count == events.Count || !isTrying)
            {
                return searched;
            }

            await Task.WhenAny(step, settled).WaitAsync(cancel);
        }
    }

    /// <summary>The commit with all that this process has searched, after a moment for the step that is under way.</summary>
    public async Task<Commit> WithProgressAsync(Commit commit, CancellationToken cancel)
    {
        await TipSearchedAsync(commit)
            .WaitAsync(LongestWaitOfReader, cancel)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return commit with { Specs = ProgressOf(commit) };
    }

    /// <summary>For a consumer whose filter needs names. It waits only for the work that is under way.</summary>
    public Task SearchTipAsync(Commit commit, CancellationToken cancel)
    {
        if (IsNew(commit))
        {
            Wake(commit);
        }

        return TipSearchedAsync(commit).WaitAsync(cancel);
    }

    public void Dispose() => sources.Dispose();

    private static bool IsFollowed(Commit commit) => commit is { IsNetworkKnown: true, Heartbeat.HaltReason: null };

    private bool IsNew(Commit commit)
    {
        lock (gate)
        {
            return !ReferenceEquals(commit, newest) && ReferenceEquals(commit, newest.OrLater(commit));
        }
    }

    /// <summary>Completes when the commit's newest ledger has been searched, or no step is under way.</summary>
    private async Task TipSearchedAsync(Commit commit)
    {
        while (true)
        {
            var step = nextStep.Task;
            var settled = work.Settled;
            if (settled.IsCompleted || !ProgressOf(commit).Unsearched(commit.Coverage.Held).Contains(commit.Frontier))
            {
                return;
            }

            await Task.WhenAny(step, settled);
        }
    }

    private SpecProgress ProgressOf(Commit commit) =>
        collector is { } current && current.Fits(commit) ? commit.Specs.Union(current.Progress) : commit.Specs;

    private ReadyEvents SearchedOf(Commit commit, IReadOnlyList<ChainEvent> events)
    {
        var progress = ProgressOf(commit);
        var waiting = events.FirstOrDefault(e => !progress.Searched.Covers(e));
        var ready = waiting is null ? events : [.. events.TakeWhile(e => e.Ledger < waiting.Ledger)];
        return new(commit with { Specs = progress }, ready);
    }

    private static Commit WithSource(Commit commit, bool hasNoSource) =>
        commit.Specs.HasNoSource == hasNoSource
            ? commit
            : commit with
            {
                Specs = commit.Specs with { HasNoSource = hasNoSource },
            };

    private async Task RunAsync(CancellationToken cancel)
    {
        if (retries.IsPaused)
        {
            return;
        }

        try
        {
            await SearchAsync(cancel);
        }
        catch (RpcException failure) when (failure.Code == RpcErrors.MethodNotFound)
        {
            await archive.Commits.UpdateAsync(newest, now => WithSource(now, hasNoSource: true), cancel);
            throw;
        }

        if (newest.Specs.HasNoSource)
        {
            await archive.Commits.UpdateAsync(newest, now => WithSource(now, hasNoSource: false), cancel);
        }
    }

    private async Task SearchAsync(CancellationToken cancel)
    {
        var stopAt = time.GetUtcNow() + TimePerWake;
        uint? behindAt = null;
        var goesOn = true;
        for (var steps = 1; goesOn; steps++)
        {
            // Each step takes the newest commit, so that a long history does not keep the tip waiting.
            var commit = newest;
            if (collector is null || !collector.Fits(commit))
            {
                collector = newCollector(commit);
            }

            // What the nodes are too far behind for waits for the next tick, and older ledgers have their turn.
            var step = await collector.StepAsync(commit, behindAt ?? commit.Frontier, cancel);
            behindAt = step.BehindAt ?? behindAt;
            goesOn = step.HasMore && time.GetUtcNow() < stopAt;

            // The first step is the tip's. Its success says nothing of older ledgers that fail at every wake.
            if (steps > 1 || !goesOn)
            {
                retries.Succeeded(behindAt, commit.Frontier);
            }

            Interlocked.Exchange(ref nextStep, new(TaskCreationOptions.RunContinuationsAsynchronously)).SetResult();
        }
    }
}
