using Ingestor.Archive.Commits;
using Ingestor.Archive.Storage;
using Ingestor.Ingestion;
using Ingestor.Queries;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Ingestor.Stats.Summaries;

/// <summary>Summarizes behind the ticks, once what is new has become too much for a question to scan.</summary>
internal sealed partial class SummaryFollower : IArchiveFollower
{
    // A busy tip is summarized about once a minute.
    private const int LeastLedgers = 12;
    private const int ManyEvents = 10_000;

    private const int LedgersOfCatchUp = 100;

    // While ingestion catches up, summaries take a twentieth of the time.
    private const int RestPerWork = 19;

    private static readonly TimeSpan TimePerWake = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan PauseAfterFailures = TimeSpan.FromMinutes(1);

    private readonly EventReader reader;
    private readonly SummaryStore store;
    private readonly Summarizer summarizer;
    private readonly BackgroundWork work;
    private readonly TimeProvider time;
    private readonly ILogger log;
    private readonly int leastEvents;
    private SummaryIndex? known;
    private DateTimeOffset yieldsUntil;
    private DateTimeOffset pausedUntil;
    private bool hasFailed;
    private volatile bool isResting;

    public SummaryFollower(
        EventReader reader,
        SummaryStore store,
        IngestionOptions options,
        FollowerOptions following,
        IHostApplicationLifetime lifetime,
        TimeProvider time,
        ILogger<SummaryFollower> log
    )
    {
        this.reader = reader;
        this.store = store;
        this.time = time;
        this.log = log;
        leastEvents = options.LeastEventsToSummarize;
        summarizer = new(reader, store, time);
        work = new(RunAsync, Report, following, lifetime.ApplicationStopping);
    }

    public void Wake(Commit commit)
    {
        isResting = false;
        if (commit.Counts.TotalEvents >= leastEvents && commit.Repairs.Unfinished is null)
        {
            work.Wake(commit);
        }
    }

    public void Rest() => isResting = true;

    public Task SettledAsync() => work.Settled;

    private bool IsDue(Commit commit, SummaryIndex index)
    {
        if (index.IsAheadOf(commit))
        {
            return false;
        }

        var events = commit.Counts.TotalEvents - index.Events;
        var hasManyEvents =
            events >= ManyEvents || (events >= leastEvents && commit.Frontier - index.Frontier >= LeastLedgers);
        var oldest = index.WithNewChildren(commit).Unsummarized(commit, contracts: null).Ledgers.Lowest;
        return (hasManyEvents && oldest is not null)
            || oldest <= index.Frontier
            || index.ArchiveId != commit.ArchiveId
            || index.Repairs != commit.Repairs.Count;
    }

    [LoggerMessage(
        Message = "Summaries could not be written, and will be tried again. Stats stay exact, but are slower. {Cause}"
    )]
    private static partial void SummariesFailed(ILogger log, LogLevel level, string cause, Exception? bug);

    private bool IsCatchingUp(Commit commit) =>
        commit.NetworkTip - commit.Frontier > LedgersOfCatchUp
        || !Backlog.Of(commit, reader.Store.WatchIn(commit).Fetched).Pending.Ledgers.IsEmpty;

    private async Task RunAsync(Commit commit, CancellationToken cancel)
    {
        var startedAt = time.GetUtcNow();
        if (startedAt < pausedUntil || (known is not null && !IsDue(commit, known)))
        {
            return;
        }

        var yields = IsCatchingUp(commit);
        if (yields && startedAt < yieldsUntil)
        {
            return;
        }

        var deadline = new Deadline(time, yields ? TimeSpan.Zero : TimePerWake);
        known = await store.ReadIndexAsync(cancel);
        while (IsDue(commit, known))
        {
            // Steps go newest first. If the one at the tip could end a wake, a live chain would leave none for history.
            var isAtTip = known.Frontier < commit.Frontier;
            var valid = await store.ValidPartAsync(known, commit, cancel);
            known = await summarizer.StepAsync(commit, valid, cancel);
            hasFailed = false;
            if (known is null || (deadline.HasPassed && !isAtTip) || isResting)
            {
                break;
            }
        }

        var now = time.GetUtcNow();
        yieldsUntil = now + ((now - startedAt) * RestPerWork);
    }

    /// <summary>A single failure mends itself at the next tick.</summary>
    private void Report(Exception failure)
    {
        var bug = failure is StorageException or TimeoutException ? null : failure;
        SummariesFailed(log, hasFailed || bug is not null ? LogLevel.Warning : LogLevel.Debug, failure.Message, bug);
        pausedUntil = time.GetUtcNow() + (hasFailed ? PauseAfterFailures : TimeSpan.Zero);
        hasFailed = true;
    }
}
