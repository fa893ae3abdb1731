using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Sealing;
using Ingestor.Archive.Segments;
using Ingestor.Archive.Storage;
using Ingestor.Archive.Streams;
using Ingestor.Calls.Tags;
using Ingestor.Ingestion;
using Ingestor.Sources.History;
using Ingestor.Sources.Rpc;
using Ingestor.Stellar.Ledgers;
using Microsoft.Extensions.Logging;

namespace Ingestor.Calls;

internal sealed record CallOptions(bool IsTracking);

/// <summary>
/// A second archive, whose "events" are calls, so that coverage, commits, gaps and audits are the same code.
/// It ticks as a follower of the events. With <c>TRACK_CALLS</c> off it can only be read.
/// </summary>
internal sealed class CallArchive : IArchiveFollower, IDisposable
{
    // Its own, so that a node that fails here is still asked first for events.
    private readonly RpcNodes nodes;
    private readonly ArchiveStore eventStore;
    private readonly Ingester ingester;
    private readonly Auditor auditor;
    private readonly Sealer sealer;
    private readonly StatusReader status;
    private readonly BackgroundWork work;
    private readonly ILogger log;
    private readonly OnceAMinute stallWarnings;
    private readonly OnceAMinute untrackedChecks;
    private readonly TimeProvider time;
    private readonly TimeSpan stallTimeout;
    private bool isNetworkKnown;

    public CallArchive(
        CallOptions options,
        RpcOptions rpc,
        ArchiveStore eventStore,
        IngestionOptions ingestion,
        Background background,
        StorageAccount account,
        SegmentStore segments,
        SharedReads shared,
        TimeProvider time,
        ILogger<CallArchive> log,
        ILogger<Sealer> sealingLog,
        HistoryReader? history = null
    )
    {
        var watch = eventStore.Watch;
        this.eventStore = eventStore;
        this.log = log;
        this.time = time;
        stallWarnings = new(time);
        untrackedChecks = new(time);
        stallTimeout = ingestion.StallTimeout;
        IsTracking = options.IsTracking;
        nodes = new RpcNodes(rpc, time);
        Store = new(
            name => account.Table("Call" + name),
            segments,
            new(new Selection(watch.Selection.Contracts), StreamKinds.Transaction | StreamKinds.Name, watch.Seal),
            shared,
            time
        );
        Tags = new(Store.State);
        var sources = new ArchiveSources(
            [.. nodes.All.Select(node => new RpcCallSource(node))],
            history is null ? null : ForCalls(history)
        );
        ingestion = ingestion with { Subject = "calls" };
        ingester = new(Store, sources, ingestion, time, log);
        sealer = new(Store, ingestion, background, time, sealingLog);
        auditor = new(Store, sources, time, log);
        status = new(Store, ingestion, time, ingester);
        work = background.NewWork(TickAsync, log.CallsFailed);
    }

    public bool IsTracking { get; }

    public ArchiveStore Store { get; }

    public TagStore Tags { get; }

    public void Wake(Commit commit)
    {
        if (IsTracking && commit.IsNetworkKnown)
        {
            work.Wake(commit);
        }
        else if (commit.Sealing.IsStarted)
        {
            // Calls that were tracked once are sealed too.
            untrackedChecks.Run(() => work.Wake(commit));
        }
    }

    public void Rest() => sealer.Rest();

    public async Task SettledAsync()
    {
        await work.Settled;
        await sealer.SettledAsync();
    }

    /// <summary>Seals the calls, if there are any or are to be.</summary>
    public async Task SealNowAsync(CancellationToken cancel)
    {
        if ((await Store.Commits.ReadFreshAsync(cancel)).IsStored)
        {
            await sealer.SealNowAsync(cancel);
        }
    }

    /// <summary><c>null</c> while calls are not tracked.</summary>
    public async Task<IngestionStatus?> ReadStatusAsync(CancellationToken cancel) =>
        IsTracking ? await status.ReadAsync(cancel) : null;

    /// <inheritdoc cref="ReadStatusAsync"/>
    public async Task<AuditResult?> AuditAsync(LedgerRange range, CancellationToken cancel) =>
        IsTracking ? await auditor.RunAsync(range, cancel) : null;

    public Task BackfillAsync(ContractSet? contracts, LedgerRange range, CancellationToken cancel) =>
        IsTracking ? Backfill.RequestAsync(Store, contracts, range, cancel) : Task.CompletedTask;

    public void Dispose()
    {
        nodes.Dispose();
        sealer.Dispose();
    }

    private HistoryFallback ForCalls(HistoryReader history) =>
        new(
            history,
            Store.Commits,
            (passphrase, selection) => new(passphrase, Events: null, Calls: selection),
            read => LedgerCalls.Of(read.Calls)
        );

    private async Task TickAsync(Commit events, CancellationToken cancel)
    {
        if (!IsTracking)
        {
            await SealWithEventsAsync(await Store.Commits.ReadFreshAsync(cancel), events, cancel);
            return;
        }

        await JoinNetworkAsync(events, cancel);
        var commit = await ingester.TickAsync(new(eventStore.WatchIn(events), events.Frontier), cancel);
        WarnIfStalled(commit.Heartbeat);
        await SealWithEventsAsync(commit, events, cancel);
    }

    /// <summary>Calls seal once the events do, or else by their own number.</summary>
    private async Task SealWithEventsAsync(Commit commit, Commit events, CancellationToken cancel)
    {
        var shouldSeal = commit.IsStored && SealRules.IsActive(Store.Watch.Seal, events);
        sealer.Wake(shouldSeal ? await Store.SealStarter.TryStartAsync(commit, cancel) : commit);
    }

    /// <summary>Calls that are switched on later must be of the events' chain, whichever node answers first.</summary>
    private async Task JoinNetworkAsync(Commit events, CancellationToken cancel)
    {
        if (!isNetworkKnown)
        {
            await Store.Commits.UpdateAsync(await Store.Commits.ReadFreshAsync(cancel), WithNetwork, cancel);
            isNetworkKnown = true;
        }

        Commit WithNetwork(Commit commit)
        {
            var chain = commit.Chain with { Network = events.Chain.Network, CloseTimes = events.Chain.CloseTimes };
            var sealing = commit.Sealing with { MayStartByItself = events.Sealing.MayStartByItself };
            return commit.IsNetworkKnown ? commit : commit with { Chain = chain, Sealing = sealing };
        }
    }

    private void WarnIfStalled(Heartbeat heartbeat)
    {
        var now = time.GetUtcNow().ToUnixTimeSeconds();
        if (heartbeat.AdvancedAt is { } advancedAt && heartbeat.IsStillFor(stallTimeout, now))
        {
            stallWarnings.Run(() => log.CallsStalled(now - advancedAt));
        }
    }
}
