using Ingestor.Archive.Commits;
using Ingestor.Archive.Streams;
using Ingestor.Archive.Tables;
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
/// Adds whole ledgers to the archive: rows first, then the commit. A crash or a race at any point costs only repeated
/// work. A writer serves one tick or one audit.
/// </summary>
internal sealed class ArchiveWriter(ArchiveStore store, Commit start, TimeProvider time)
{
    /// <summary>The commit as this writer last stored or read it.</summary>
    public Commit Commit { get; private set; } = start;

    /// <summary>The streams that the settings ask for.</summary>
    public StreamKinds Streams => StreamKinds.Base | store.Watch.Indexes;

    /// <summary>Throws unless the chunk's ledgers are held under its own id scheme, or not at all.</summary>
    public static void RequireScheme(Commit commit, LedgerChunk chunk)
    {
        var conflicting = commit.Coverage.HeldUnderOtherScheme(chunk.Scheme).Intersect(chunk.Range);
        if (!conflicting.IsEmpty)
        {
            throw new SchemeConflictException(conflicting);
        }
    }

    public async Task AppendAsync(LedgerChunk chunk, CancellationToken cancel)
    {
        await WriteRowsAsync(NewEvents(Commit, chunk), Streams, _ => chunk.Scheme, cancel);
        await UpdateAsync(commit => WithChunkAsync(commit, chunk, cancel), cancel);
        await MergeCountsAsync(cancel);
    }

    /// <summary>Writes the rows of events whose ledgers are held already, for a new index or a repair.</summary>
    public Task WriteToHeldLedgersAsync(
        IReadOnlyList<ChainEvent> events,
        StreamKinds streams,
        CancellationToken cancel
    ) => WriteRowsAsync(events, streams, ledger => Commit.Coverage.SchemeOf(ledger)!.Value, cancel);

    public async Task RefreshAsync(CancellationToken cancel) => Commit = await store.Commits.ReadFreshAsync(cancel);

    /// <inheritdoc cref="CommitStore.UpdateAsync(Commit, Func{Commit, Task{Commit}}, CancellationToken)"/>
    public async Task UpdateAsync(Func<Commit, Task<Commit>> change, CancellationToken cancel) =>
        Commit = await store.Commits.UpdateAsync(Commit, change, cancel);

    /// <inheritdoc cref="CommitStore.UpdateAsync(Commit, Func{Commit, Task{Commit}}, CancellationToken)"/>
    public Task UpdateAsync(Func<Commit, Commit> change, CancellationToken cancel) =>
        UpdateAsync(commit => Task.FromResult(change(commit)), cancel);

    public Task UpdateCoverageAsync(Func<CoverageState, CoverageState> change, CancellationToken cancel) =>
        UpdateAsync(commit => commit with { Coverage = change(commit.Coverage) }, cancel);

    /// <summary>
    /// The commit with the counts of events whose rows are written, and with the indexes that
    /// their ledgers now lack.
    /// </summary>
    public async Task<Commit> WithEventsAsync(
        Commit commit,
        IReadOnlyList<ChainEvent> events,
        LedgerSet ledgers,
        CancellationToken cancel
    )
    {
        var skippedIndexes = StreamId.IndexKinds.Where(index => !store.Watch.Indexes.HasFlag(index));
        var counts = commit.Counts with
        {
            TotalEvents = commit.Counts.TotalEvents + events.Count,
            Recent = commit.Counts.Recent.Plus(events),
        };
        return commit with
        {
            Coverage = commit.Coverage.MarkedUnindexed(skippedIndexes, ledgers),
            Counts = await store.Counts.CutBatchIfFullAsync(counts, cancel),
        };
    }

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
        if (chunk.Range.From > commit.Frontier)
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

    private Task WriteRowsAsync(
        IReadOnlyList<ChainEvent> events,
        StreamKinds streams,
        Func<uint, IdScheme> schemeOf,
        CancellationToken cancel
    )
    {
        var now = time.GetUtcNow().ToUnixTimeSeconds();
        return store.Streams.WriteAsync(RowBuilder.Build(events, streams, schemeOf, now), cancel);
    }

    private async Task<Commit> WithChunkAsync(Commit commit, LedgerChunk chunk, CancellationToken cancel)
    {
        // Worked out again, because another instance may have committed since the rows were written.
        var added = NewEvents(commit, chunk);
        if (commit.Coverage.Held.ForAll(chunk.Selection).Contains(chunk.Range))
        {
            // Another instance was faster, or this is a write whose reply was lost.
            return commit;
        }

        var coverage = commit.Coverage.Holding(chunk);

        // Readers cache what they have read by revision, and ledgers beyond the frontier have not been read yet.
        var isBehindFrontier = chunk.Range.From <= commit.Frontier;
        var covered = commit.AdvancedTo(chunk.Range.To, chunk.LatestLedger, time) with
        {
            Revision = isBehindFrontier ? commit.Revision + 1 : commit.Revision,
            Coverage = coverage,
            Chain = WithCloseTimes(commit.Chain, added, chunk, coverage.Held),
        };
        return await WithEventsAsync(covered, added, chunk.Range, cancel);
    }
}
