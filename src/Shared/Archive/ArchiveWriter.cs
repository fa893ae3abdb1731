using Ingestor.Archive.Commits;
using Ingestor.Archive.Rows;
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
/// work.
/// </summary>
internal sealed class ArchiveWriter(ArchiveStore store, TimeProvider time)
{
    public async Task<Commit> AppendAsync(Commit seen, LedgerChunk chunk, CancellationToken cancel)
    {
        await WriteRowsAsync(NewEvents(seen, chunk), _ => chunk.Scheme, cancel);
        var committed = await store.Commits.UpdateAsync(seen, commit => CoverAsync(commit, chunk, cancel), cancel);
        return await FinishFoldAsync(committed, cancel);
    }

    /// <summary>Writes events to every stream that the settings ask for.</summary>
    public Task WriteRowsAsync(
        IReadOnlyList<ChainEvent> events,
        Func<uint, IdScheme> schemeOf,
        CancellationToken cancel
    ) =>
        store.Streams.WriteAsync(
            RowBuilder.Build(
                events,
                StreamKinds.Base | store.Watch.Indexes,
                schemeOf,
                time.GetUtcNow().ToUnixTimeSeconds()
            ),
            cancel
        );

    /// <summary>
    /// Books events that <see cref="WriteRowsAsync"/> has written: their counts, and the indexes that their ledgers now
    /// lack.
    /// </summary>
    public Task<Commit> CountAsync(
        Commit commit,
        IReadOnlyList<ChainEvent> events,
        LedgerSet ledgers,
        CancellationToken cancel
    )
    {
        var skipped = StreamId.IndexKinds.Where(index => !store.Watch.Indexes.HasFlag(index));
        return store.Catalogue.HandOverAsync(
            commit with
            {
                TotalEvents = commit.TotalEvents + events.Count,
                RecentCounts = commit.RecentCounts.Plus(events),
                Unindexed = commit.Unindexed.SetItems(
                    skipped.Select(index => KeyValuePair.Create(index, commit.LedgersWithout(index).Union(ledgers)))
                ),
            },
            cancel
        );
    }

    /// <summary>
    /// Folds the counts that the commit has handed over into the catalogue, whoever handed them over.
    /// </summary>
    public async Task<Commit> FinishFoldAsync(Commit seen, CancellationToken cancel)
    {
        if (seen.Folding is not { } name)
        {
            return seen;
        }

        await store.Catalogue.FoldAsync(seen, cancel);
        var folded = await store.Commits.UpdateAsync(
            seen,
            commit => commit.Folding == name ? commit with { Folding = null } : commit,
            cancel
        );
        await store.Attachments.DeleteAsync(name, cancel);
        return folded;
    }

    /// <summary>Throws unless the chunk's ledgers are held under its own id scheme, or not at all.</summary>
    public static void RequireScheme(Commit commit, LedgerChunk chunk)
    {
        if (commit.LedgersClosedTo(chunk.Scheme).Intersect(chunk.Range) is { IsEmpty: false } closed)
        {
            throw new SchemeConflictException(closed);
        }
    }

    // Reckoned from coverage and not from the rows that exist, which is what keeps counts exact after a crash.
    private static IReadOnlyList<ChainEvent> NewEvents(Commit commit, LedgerChunk chunk)
    {
        RequireScheme(commit, chunk);
        return chunk.Range.From > commit.Frontier ? chunk.Events : [.. chunk.Events.Where(e => !commit.Held.Covers(e))];
    }

    private async Task<Commit> CoverAsync(Commit commit, LedgerChunk chunk, CancellationToken cancel)
    {
        var added = NewEvents(commit, chunk);
        if (commit.Held.ForAll(chunk.Selection).Contains(chunk.Range))
        {
            return commit;
        }

        var held = commit.Held.Add(chunk.Selection, chunk.Range);
        LedgerTime[] eventTimes = added is [var first, ..]
            ? [new(first.Ledger, first.ClosedAt), new(added[^1].Ledger, added[^1].ClosedAt)]
            : [];
        var covered = commit.AdvancedTo(chunk.Range.To, chunk.LatestLedger, time) with
        {
            Held = held,
            Unavailable = commit.Unavailable.Remove(chunk.Selection.Contracts, chunk.Range),
            OldScheme = chunk.Scheme == IdScheme.V22 ? commit.OldScheme.Union(chunk.Range) : commit.OldScheme,
            Revision = commit.Revision + (chunk.Range.From <= commit.Frontier ? 1 : 0),
            Clock = commit.Clock.With([.. eventTimes, .. chunk.Times], held),
            Witness =
                eventTimes is [_, var last] && last.Ledger > (commit.Witness?.Ledger ?? 0) ? last : commit.Witness,
        };
        return await CountAsync(covered, added, chunk.Range, cancel);
    }
}
