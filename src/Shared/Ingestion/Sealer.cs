using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Sealing;
using Ingestor.Archive.Storage;
using Ingestor.Stellar.Ledgers;
using Microsoft.Extensions.Logging;

namespace Ingestor.Ingestion;

/// <summary>The owner has asked for sealing, and it cannot start. The message says why.</summary>
internal sealed class CannotSealException(string reason) : Exception($"the archive cannot be sealed: {reason}");

/// <summary>
/// Keeps one sealed archive in shape, behind its ticks: seals rows, merges index runs, and deletes what has been
/// replaced. Every step stands by itself, so any instance can go on where another stopped.
/// </summary>
internal sealed class Sealer : IArchiveFollower, IDisposable
{
    // After this long no further step begins.
    private static readonly TimeSpan Budget = TimeSpan.FromSeconds(60);

    private readonly ArchiveStore store;
    private readonly string subject;
    private readonly TimeProvider time;
    private readonly ILogger log;
    private readonly RowSealer rows;
    private readonly RowSweeper sweeper;
    private readonly BlobCollector collector;
    private readonly MergeLimit merges;
    private readonly BackgroundWork work;

    // The owner's request and the follower would only repeat each other's work.
    private readonly SemaphoreSlim oneAtATime = new(1);
    private volatile bool isResting;

    public Sealer(
        ArchiveStore store,
        IngestionOptions options,
        Background background,
        TimeProvider time,
        ILogger<Sealer> log
    )
    {
        this.store = store;
        this.time = time;
        this.log = log;
        subject = options.Subject;
        rows = new(store, options.EventsPerSealStep, time);
        merges = new(time);
        sweeper = new(store, time);
        collector = new(store, time);
        work = background.NewWork(
            (_, cancel) => FollowAsync(cancel),
            (cause, bug) => log.SealingFailed(subject, cause, bug)
        );
    }

    private long Now => time.GetUtcNow().ToUnixTimeSeconds();

    public void Wake(Commit commit)
    {
        isResting = false;
        if (SealRules.IsActive(store.Watch.Seal, commit) && HasWork(commit))
        {
            work.Wake(commit);
        }
    }

    public void Rest() => isResting = true;

    public Task SettledAsync() => work.Settled;

    /// <summary>Starts sealing for good, and seals all that is in rows now, as far as the time goes.</summary>
    public async Task<Commit> SealNowAsync(CancellationToken cancel)
    {
        if (store.Watch.Seal == SealMode.Never)
        {
            throw new CannotSealException("SEAL_HISTORY is false; set it to auto or true");
        }

        var deadline = new Deadline(time, Budget);
        var before = await store.Commits.UpdateAsync(await store.Commits.ReadFreshAsync(cancel), Stored, cancel);
        var commit = await store.SealStarter.StartAsync(before, cancel);
        log.SealingChanged(before, commit, subject);
        if (!commit.Sealing.IsStarted)
        {
            throw new CannotSealException(commit.Sealing.Problem!);
        }

        await RunAloneAsync(through: commit.Frontier, () => deadline.HasPassed, cancel);
        return await store.Commits.ReadFreshAsync(cancel);

        // Blobs are named after the archive's id, which it gets with its first commit.
        static Commit Stored(Commit commit) => commit.IsStored ? commit : commit with { };
    }

    public void Dispose() => oneAtATime.Dispose();

    /// <summary>Only a tick has sources, so a damaged row is left for the next one to fetch again.</summary>
    private static Commit WithFailure(Commit commit, StorageException failure)
    {
        var sealing = commit.Sealing;
        if (failure is DamagedRowException { Ledger: var ledger } && !sealing.ToCheck.Contains(ledger))
        {
            var toCheck = sealing.ToCheck.Union(new LedgerRange(ledger, ledger));
            commit = commit with { Sealing = sealing with { ToCheck = toCheck } };
        }

        return commit.WithSealProblem(failure.Message);
    }

    private bool HasWork(Commit commit) =>
        SealRules.AreRowsDue(commit, Now)
        || store.Merger.IsDue(commit, merges.Rule)
        || sweeper.IsDue(commit)
        || collector.IsDue(commit);

    private Task FollowAsync(CancellationToken cancel)
    {
        var deadline = new Deadline(time, Budget);
        return RunAloneAsync(through: null, () => deadline.HasPassed || isResting, cancel);
    }

    /// <inheritdoc cref="RunAsync"/>
    private async Task RunAloneAsync(uint? through, Func<bool> shouldPause, CancellationToken cancel)
    {
        // Whoever is busy for all that time is doing the same work.
        if (!await oneAtATime.WaitAsync(Budget, cancel))
        {
            return;
        }

        try
        {
            await RunAsync(through, shouldPause, cancel);
        }
        finally
        {
            oneAtATime.Release();
        }
    }

    /// <param name="through">Rows up to this ledger are sealed even if they are not due.</param>
    private async Task RunAsync(uint? through, Func<bool> shouldPause, CancellationToken cancel)
    {
        var commit = await store.Commits.ReadFreshAsync(cancel);
        try
        {
            while (!shouldPause() && NextStep(commit, through, cancel) is { } step)
            {
                commit = await step;
            }
        }
        catch (StorageException) when (collector.IsDue(commit))
        {
            // A step that fails after every tick may leave blobs each time.
            await collector.RunAsync(commit, cancel);
            throw;
        }

        commit = sweeper.IsDue(commit) ? await sweeper.RunAsync(commit, shouldPause, cancel) : commit;
        if (collector.IsDue(commit) && !shouldPause())
        {
            await collector.RunAsync(commit, cancel);
        }
    }

    /// <summary>Starts to seal or to merge, or returns <c>null</c> if neither is due.</summary>
    private Task<Commit>? NextStep(Commit commit, uint? through, CancellationToken cancel)
    {
        var hasRows = SealRules.AreRowsDue(commit, Now) || commit.Sealing.InRows.Lowest <= through;
        var canMerge = store.Merger.IsDue(commit, merges.Rule);
        if (hasRows && SealRules.HasRoom(commit) && !(canMerge && SealRules.HasManyRuns(commit)))
        {
            return SealAsync(commit, cancel);
        }

        return canMerge ? MergeAsync(commit, cancel) : null;
    }

    private async Task<Commit> SealAsync(Commit before, CancellationToken cancel)
    {
        Commit after;
        try
        {
            after = await rows.StepAsync(before, cancel);
        }
        catch (StorageException failure)
        {
            // The status is to say why the rows stay.
            await store.Commits.UpdateAsync(before, commit => WithFailure(commit, failure), cancel);
            throw;
        }

        log.SealingChanged(before, after, subject);
        return after;
    }

    private async Task<Commit> MergeAsync(Commit commit, CancellationToken cancel)
    {
        var deadline = new Deadline(time, Budget);
        try
        {
            return await store.Merger.StepAsync(commit, merges.Rule, cancel);
        }
        catch (OperationCanceledException) when (deadline.HasPassed)
        {
            merges.RanOutOfTime(commit);
            throw;
        }
    }
}
