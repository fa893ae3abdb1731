using Ingestor.Archive.Commits;
using Ingestor.Archive.Sealing;
using Ingestor.Archive.Storage;
using Ingestor.Archive.Streams;
using Ingestor.Archive.Tables;
using Ingestor.Archive.Watching;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive;

/// <summary>Some of a chunk's ledgers are already held under the other id scheme.</summary>
internal sealed class SchemeConflictException(LedgerSet ledgers)
    : Exception($"ledgers {ledgers} are held with the event ids of another RPC version")
{
    public LedgerSet Ledgers => ledgers;
}

/// <summary>
/// Adds whole ledgers to the archive: the events first, then the commit. A crash or a race at any point costs only repeated
/// work. A writer serves one tick or one audit.
/// </summary>
internal sealed class ArchiveWriter(ArchiveStore store, Commit start, TimeProvider time)
{
    private readonly EventPlacer placer = new(store, time);

    /// <summary>The commit as this writer last stored or read it.</summary>
    public Commit Commit { get; private set; } = start;

    /// <summary>The watch list of that commit.</summary>
    public Watch Watch => store.WatchIn(Commit);

    private long Now => time.GetUtcNow().ToUnixTimeSeconds();

    /// <summary>Throws unless the chunk's ledgers are held under its own id scheme, or not at all.</summary>
    public static void RequireScheme(Commit commit, LedgerChunk chunk)
    {
        var conflicting = commit.Coverage.HeldUnderOtherScheme(chunk.Scheme).Intersect(chunk.Range);
        if (!conflicting.IsEmpty)
        {
            throw new SchemeConflictException(conflicting);
        }
    }

    public Task AppendAsync(LedgerChunk chunk, CancellationToken cancel) => AppendAsync(chunk, Task.FromResult, cancel);

    /// <param name="also">A further change for the commit that takes the chunk in, if this writer's does.</param>
    public async Task AppendAsync(LedgerChunk chunk, Func<Commit, Task<Commit>> also, CancellationToken cancel)
    {
        await AppendWithoutMergingAsync(chunk, also, cancel);
        await MergeRunsIfManyAsync(cancel);
    }

    /// <summary>For a caller that has <see cref="MergeRunsIfManyAsync"/> run beside it.</summary>
    public async Task AppendWithoutMergingAsync(
        LedgerChunk chunk,
        Func<Commit, Task<Commit>> also,
        CancellationToken cancel
    )
    {
        chunk = Joining.WithLaterChildren(chunk, Watch);
        if (Commit.IsStored && SealRules.ShouldStart(store.Watch.Seal, Commit, NewEvents(Commit, chunk)))
        {
            Commit = await store.SealStarter.TryStartAsync(Commit, cancel);
        }

        while (!await TryAppendAsync(chunk, also, cancel))
        {
            // Another instance has changed what is to be written, or has deleted some of it.
        }

        await MergeCountsAsync(cancel);
    }

    /// <summary>Writes the rows of events that a repair adds to held ledgers.</summary>
    public async Task<Placement> WriteRepairAsync(IReadOnlyList<ChainEvent> events, CancellationToken cancel) =>
        await placer.WriteRowsAsync(Commit, new(events[0].Ledger, events[^1].Ledger), events, HeldScheme, cancel);

    /// <summary>Writes the rows of held events for indexes that lack them.</summary>
    public Task WriteIndexesAsync(IReadOnlyList<ChainEvent> events, StreamKinds indexes, CancellationToken cancel) =>
        store.Streams.WriteAsync(RowBuilder.Build(events, indexes, HeldScheme, Now), cancel);

    public async Task RefreshAsync(CancellationToken cancel) => Commit = await store.Commits.ReadFreshAsync(cancel);

    /// <inheritdoc cref="CommitStore.UpdateAsync(Commit, Func{Commit, Task{Commit}}, CancellationToken)"/>
    public async Task UpdateAsync(Func<Commit, Task<Commit>> change, CancellationToken cancel) =>
        Commit = await store.Commits.UpdateAsync(Commit, change, cancel);

    /// <inheritdoc cref="CommitStore.UpdateAsync(Commit, Func{Commit, Task{Commit}}, CancellationToken)"/>
    public Task UpdateAsync(Func<Commit, Commit> change, CancellationToken cancel) =>
        UpdateAsync(commit => Task.FromResult(change(commit)), cancel);

    public Task UpdateCoverageAsync(Func<CoverageState, CoverageState> change, CancellationToken cancel) =>
        UpdateAsync(commit => commit with { Coverage = change(commit.Coverage) }, cancel);

    /// <summary>Records that no source has these ledgers. That holds for their contracts, whatever the topics.</summary>
    public Task RecordGapsAsync(Coverage missing, CancellationToken cancel)
    {
        var gaps = Coverage.Of(missing.Entries.Select(entry => entry with { Selection = new(entry.Contracts) }));
        return UpdateCoverageAsync(
            coverage => coverage with { Unavailable = coverage.Unavailable.Union(gaps) },
            cancel
        );
    }

    /// <summary>The commit with events that have been written: where they are, and their counts.</summary>
    public async Task<Commit> WithEventsAsync(
        Commit commit,
        Placement written,
        IReadOnlyList<ChainEvent> events,
        LedgerSet ledgers,
        CancellationToken cancel
    )
    {
        var counts = commit.Counts with
        {
            TotalEvents = commit.Counts.TotalEvents + events.Count,
            Recent = commit.Counts.Recent.Plus(events),
        };
        var added = WithCountedEvents(commit, written, events, ledgers) with { Counts = counts };
        return await store.Counts.WithSmallCountsAsync(added, cancel);
    }

    /// <summary>The same for events that the counts have already.</summary>
    public Commit WithCountedEvents(
        Commit commit,
        Placement written,
        IReadOnlyList<ChainEvent> events,
        LedgerSet ledgers
    ) => written.AddedTo(commit, ledgers, events, Now);

    /// <summary>Merges the batch of counts that the commit names, whichever instance cut it.</summary>
    public async Task MergeCountsAsync(CancellationToken cancel)
    {
        if (Commit.Counts.UnmergedBatch is not { } batch)
        {
            return;
        }

        await store.Counts.MergeBatchAsync(Commit.Counts, cancel);
        await UpdateAsync(WithoutBatch, cancel);
        await store.Attachments.DeleteAsync(batch, cancel);

        Commit WithoutBatch(Commit commit) =>
            commit.Counts.UnmergedBatch == batch
                ? commit with
                {
                    Counts = commit.Counts with { UnmergedBatch = null },
                }
                : commit;
    }

    // Taken from coverage and not from the rows that exist, which is what keeps counts exact after a crash.
    private static IReadOnlyList<ChainEvent> NewEvents(Commit commit, LedgerChunk chunk)
    {
        RequireScheme(commit, chunk);
        if (chunk.Range.From > commit.Frontier || commit.Coverage.Held.Ledgers.Intersect(chunk.Range).IsEmpty)
        {
            return chunk.Events;
        }

        return [.. chunk.Events.Where(e => !commit.Coverage.Held.Covers(e))];
    }

    private static ChainState WithCloseTimes(
        ChainState chain,
        IReadOnlyList<ChainEvent> events,
        LedgerChunk chunk,
        Coverage held
    )
    {
        if (events.Count == 0)
        {
            return chain with { CloseTimes = chain.CloseTimes.With(chunk.Times, held) };
        }

        var first = LedgerTime.Of(events[0]);
        var last = LedgerTime.Of(events[^1]);
        var isNewest = chain.LastEventLedger is not { } known || last.Ledger > known.Ledger;
        return chain with
        {
            CloseTimes = chain.CloseTimes.With([first, last, .. chunk.Times], held),
            LastEventLedger = isNewest ? last : chain.LastEventLedger,
        };
    }

    private IdScheme HeldScheme(uint ledger) => Commit.Coverage.SchemeOf(ledger)!.Value;

    private async Task<bool> TryAppendAsync(
        LedgerChunk chunk,
        Func<Commit, Task<Commit>> also,
        CancellationToken cancel
    )
    {
        var written = await placer.WriteAsync(Commit, chunk, NewEvents(Commit, chunk), cancel);
        var isHeld = false;
        await UpdateAsync(AddAsync, cancel);
        return isHeld;

        async Task<Commit> AddAsync(Commit commit)
        {
            // Worked out again, because another instance may have committed since the events were written.
            var added = NewEvents(commit, chunk);

            // Another instance was faster, or this is a write whose reply was lost.
            var wasHeld = commit.Coverage.Held.ForAll(chunk.Selection).Contains(chunk.Range);
            isHeld = wasHeld || written.Fits(commit, added);
            return isHeld && !wasHeld
                ? await also(await WithChunkAsync(commit, chunk, written, added, cancel))
                : commit;
        }
    }

    /// <summary>A catch-up makes runs faster than the sealer, which gets a commit only when a tick ends, hears of them.</summary>
    public async Task MergeRunsIfManyAsync(CancellationToken cancel)
    {
        if (!SealRules.IsActive(store.Watch.Seal, Commit) || !SealRules.HasManyRuns(Commit))
        {
            return;
        }

        try
        {
            Commit = await store.Segments.TimeLimit.RunAsync(
                token => store.Merger.StepAsync(Commit, MergeRule.WhileCatchingUp, token),
                cancel
            );
        }
        catch (StorageException failure)
        {
            await UpdateAsync(commit => commit.WithSealProblem(failure.Message), cancel);
        }
    }

    private async Task<Commit> WithChunkAsync(
        Commit commit,
        LedgerChunk chunk,
        Placement written,
        IReadOnlyList<ChainEvent> added,
        CancellationToken cancel
    )
    {
        var coverage = commit.Coverage.Holding(chunk);

        // Readers cache what they have read by revision, and ledgers beyond the frontier have not been read yet.
        var isBehindFrontier = chunk.Range.From <= commit.Frontier;
        var covered = commit.AdvancedTo(chunk.Range.To, chunk.LatestLedger, time) with
        {
            Revision = isBehindFrontier ? commit.Revision + 1 : commit.Revision,
            Coverage = coverage,
            Chain = WithCloseTimes(commit.Chain, added, chunk, coverage.Held),
            Sealing = isBehindFrontier ? commit.Sealing : commit.Sealing.WithLoad(added),
        };

        // A sealer takes ledgers whose coverage is unchanged for ones that have got no new rows.
        var newLedgers = chunk.Range.Except(commit.Coverage.Held.ForAll(chunk.Selection));
        return await WithEventsAsync(covered, written, added, newLedgers, cancel);
    }
}
