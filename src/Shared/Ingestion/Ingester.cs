using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Watching;
using Ingestor.Ingestion.Groups;
using Ingestor.Stellar.Ledgers;
using Microsoft.Extensions.Logging;

namespace Ingestor.Ingestion;

/// <summary>
/// One archive's ticks: find what is missing, fetch it, commit it. All that must survive is in the commit row.
/// </summary>
/// <param name="groups"><c>null</c> for an archive that finds no children itself.</param>
internal sealed class Ingester(
    ArchiveStore store,
    ArchiveSources configured,
    IngestionOptions options,
    TimeProvider time,
    ILogger log,
    GroupSearch? groups = null
)
{
    private readonly List<SourceMemory> memory = [.. configured.Nodes.Select(source => new SourceMemory(source, time))];
    private readonly GapRetries gapRetries = new(time);
    private readonly CloseTimeProbe closeTimeProbe = new();
    private readonly HeartbeatWriter heartbeat = new(store.Commits, configured.Nodes, time);
    private readonly StartSearch startSearch = new(configured.History?.Reader, time);
    private readonly TickLog tickLog = new(options, log);
    private readonly SealedChecks checks = new(store, configured, options, time, log);

    /// <inheritdoc cref="HeartbeatWriter.UnstoredFailure"/>
    public TickFailure? UnstoredFailure => heartbeat.UnstoredFailure;

    /// <summary>
    /// Trouble with sources is recorded in the commit; trouble with storage is thrown. Calls must not overlap.
    /// </summary>
    public Task<Commit> TickAsync(CancellationToken cancel) => TickAsync(leader: null, cancel);

    /// <inheritdoc cref="TickAsync(CancellationToken)"/>
    /// <param name="leader">The archive whose watch list this one is to have, if any.</param>
    public async Task<Commit> TickAsync(Leader? leader, CancellationToken cancel)
    {
        try
        {
            return await IngestAsync(leader, cancel);
        }
        catch (Exception failure) when (!cancel.IsCancellationRequested)
        {
            await heartbeat.WriteFailureAsync(failure, cancel);
            throw;
        }
    }

    private async Task<Commit> IngestAsync(Leader? leader, CancellationToken cancel)
    {
        var budget = new Deadline(time, options.TickBudget);
        var before = await store.Commits.ReadFreshAsync(cancel);
        var writer = new ArchiveWriter(store, before, time);
        var sources = new SourcePool(memory);

        // Finish what a crash left half done.
        await writer.MergeCountsAsync(cancel);
        await new RepairWriter(store, writer).FinishAsync(cancel);

        var starts = new StartResolver(writer, sources, options.Start, startSearch, time);
        await PrepareWatchAsync(writer, leader, cancel);
        var prepared = writer.Commit;
        var newStart = await starts.RunAsync(cancel);

        // Again, because groups and children need the network and their factories' starts.
        if (!ReferenceEquals(writer.Commit, prepared))
        {
            await PrepareWatchAsync(writer, leader, cancel);
        }

        // Before the work, which may well make the lag up.
        var first = await sources.UsableAsync(writer.Commit, cancel).FirstOrDefaultAsync(cancel);
        var limit = leader?.Limit ?? LedgerRange.Everything.To;
        tickLog.WarnOfLag(writer.Commit, first?.Window, limit);

        var search = groups is null ? null : new TipSearch(writer, new(store), groups.Finder);
        var tip = new TipFollower(writer, sources, search, limit, time);
        var gaps = new GapRecorder(
            writer,
            sources,
            newStart,
            options,
            configured.History is not null,
            time,
            tickLog.GapRecorded
        );
        var history = new HistoryFiller(writer, sources, gaps);
        var indexes = new IndexBuilder(store, writer);
        while (writer.Commit.IsNetworkKnown)
        {
            // Each gets a slice of time, so that a long history never makes the tip stale.
            Progress[] progress =
            [
                await FollowTipAsync(tip, sources, cancel),
                await FillHistoryAsync(history, sources, cancel),
                groups is null ? Progress.Done : await groups.RunAsync(writer, NewTimeSlice(), cancel),
                await BuildIndexesAsync(indexes, cancel),
                await checks.RunAsync(writer, cancel),
            ];
            if (!progress.Contains(Progress.Paused) || budget.HasPassed)
            {
                break;
            }

            sources.ExpireWindows();
        }

        await starts.LowerAsync(cancel);
        await closeTimeProbe.RunAsync(writer, sources, cancel);
        await heartbeat.WriteAsync(writer, sources, gaps.WaitingSince, cancel);
        if (history.IsSettled)
        {
            // They are held or gaps by now, and a retry of the gaps is to ask for them again.
            memory.ForEach(source => source.Unreadable.Forget(writer.Commit.Readable));
        }

        tickLog.Report(before, writer.Commit);
        return writer.Commit;
    }

    private async Task PrepareWatchAsync(ArchiveWriter writer, Leader? leader, CancellationToken cancel)
    {
        if (!writer.Commit.IsNetworkKnown)
        {
            return;
        }

        if (groups is not null)
        {
            var firstSorobanLedger = startSearch.FirstSorobanLedger(options.Start, writer.Commit.Chain.Network);
            await groups.BeginAsync(writer, firstSorobanLedger, cancel);
        }

        if (leader is not null)
        {
            await writer.UpdateAsync(
                commit => new AddedContracts(store).FollowAsync(commit, leader.Watch, cancel),
                cancel
            );
        }

        await writer.UpdateAsync(commit => store.Assumptions.TakeBackFromFormerChildrenAsync(commit, cancel), cancel);
    }

    private async Task<Progress> FollowTipAsync(TipFollower tip, SourcePool sources, CancellationToken cancel)
    {
        var progress = await tip.RunAsync(NewTimeSlice(), cancel);
        sources.ClearNotServing();
        return progress;
    }

    private async Task<Progress> FillHistoryAsync(HistoryFiller history, SourcePool sources, CancellationToken cancel)
    {
        if (sources.HistoryGrew)
        {
            gapRetries.Restart();
        }

        var retry = gapRetries.Due;
        var progress = await history.RunAsync(retry, NewTimeSlice(), cancel);
        sources.ClearNotServing();
        if (!retry.IsEmpty)
        {
            gapRetries.Retried(progress, history.Position);
        }

        if (sources.AnyFailed)
        {
            gapRetries.SourceFailed();
        }

        return progress;
    }

    private async Task<Progress> BuildIndexesAsync(IndexBuilder indexes, CancellationToken cancel)
    {
        var deadline = NewTimeSlice();
        while (!indexes.Outstanding.IsEmpty)
        {
            await indexes.StepAsync(cancel);
            if (deadline.HasPassed)
            {
                return Progress.Paused;
            }
        }

        return Progress.Done;
    }

    private Deadline NewTimeSlice() => new(time, options.TimeSlice);
}
