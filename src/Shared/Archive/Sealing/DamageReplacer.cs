using Ingestor.Archive.Commits;
using Ingestor.Archive.Segments;
using Ingestor.Archive.Streams;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Sealing;

/// <summary>Gives some ledgers of a damaged run to a new one, with what can still be read and what a source has sent.</summary>
internal sealed class DamageReplacer(ArchiveStore store, ArchiveWriter writer, TimeProvider time)
{
    private const int EventsPerRead = 20_000;

    /// <summary>Fails if the source has sent fewer events than were lost, or if the ledgers have changed meanwhile.</summary>
    /// <param name="chunk">The range from a source, unless none of it is lost.</param>
    public async Task<bool> TryReplaceAsync(
        Damage damage,
        LedgerRange range,
        LedgerChunk? chunk,
        CancellationToken cancel
    )
    {
        var seen = writer.Commit;
        if (chunk is not null && !IsAllThatIsHeld(chunk, seen))
        {
            return false;
        }

        var fetched = (chunk?.Events ?? []).Where(seen.Coverage.Held.Covers).ToList();
        var blocks = damage.Blocks.FindAll(hit => hit.Range.Overlaps(range));
        var events = await ReadSoundBlocksAsync(seen, blocks, range, damage.Lost, cancel);
        if (!HasAllEventsOf(blocks, damage.Run.Ledgers.Intersect(range), EventMerge.Of([events, fetched])))
        {
            return false;
        }

        var stored = events.Select(e => e.Id).ToHashSet();
        var lost = fetched.FindAll(e => !stored.Contains(e.Id));
        await RemoveStoredElsewhereAsync(lost, WithoutLedgers(seen, damage.Run, range), range, cancel);
        events = EventMerge.Of([events, lost]);

        var now = time.GetUtcNow().ToUnixTimeSeconds();
        var run = events.Count == 0 ? null : await store.Segments.WriteCopyAsync(seen, events, now, cancel);

        // The source may have sent events that another once left out. No row is swept while sealed ones seem to lack.
        var gained = events.Count - (EventsHeldBy(damage.Run, blocks, range) ?? events.Count);
        var isApplied = false;
        await writer.UpdateAsync(ReplaceAsync, cancel);
        return writer.Commit.Sealing.Runs.Find(other => other.Id == damage.Run.Id) is { } kept
            ? kept.Replaced.Contains(range)
            : isApplied;

        async Task<Commit> ReplaceAsync(Commit commit)
        {
            var current = commit.Sealing.Runs.Find(other => other.Id == damage.Run.Id);
            if (current is null || !current.Replaced.Intersect(range).IsEmpty || !commit.HoldsTheSameAs(seen, range))
            {
                return commit;
            }

            isApplied = true;
            var rest = WithoutLedgers(commit, damage.Run, range).Sealing;
            var sealing = run is null ? rest : rest.WithRun(run);
            var sealedEvents = await CountAsync(commit, sealing.Runs, cancel) ?? sealing.Events + gained;
            return commit with { Revision = commit.Revision + 1, Sealing = sealing with { Events = sealedEvents } };
        }
    }

    private static bool IsAllThatIsHeld(LedgerChunk chunk, Commit commit)
    {
        var fetched = Coverage.Empty.Add(chunk.Selection, chunk.Range);
        return commit.Coverage.Held.Within(chunk.Range).Entries.All(held => !fetched.ForAll(held.Selection).IsEmpty);
    }

    /// <summary>The index still knows how many events a lost block had.</summary>
    private static bool HasAllEventsOf(List<Hit> blocks, LedgerSet ledgers, List<ChainEvent> events) =>
        blocks
            .Where(hit => ledgers.Contains(hit.Range))
            .GroupBy(hit => hit.Range)
            .All(alike => events.Count(e => alike.Key.Contains(e.Ledger)) >= alike.Sum(hit => hit.Events));

    /// <summary>How many events the run had in a range, or <c>null</c> if its index cannot say.</summary>
    private static long? EventsHeldBy(IndexRun run, List<Hit> blocks, LedgerRange range)
    {
        if (run.Range.Except(range).IsEmpty)
        {
            return run.Events;
        }

        var areAllInside = blocks.Count > 0 && blocks.TrueForAll(hit => hit.Range.Except(range).IsEmpty);
        return areAllInside ? blocks.Sum(hit => (long)hit.Events) : null;
    }

    /// <summary>A run that has no ledgers left is dropped, and its blobs are collected later.</summary>
    private static Commit WithoutLedgers(Commit commit, IndexRun damaged, LedgerRange range)
    {
        var runs = commit
            .Sealing.Runs.ConvertAll(run =>
                run.Id == damaged.Id ? run with { Replaced = run.Replaced.Union(range) } : run
            )
            .RemoveAll(run => run.Ledgers.IsEmpty);
        return commit with { Sealing = commit.Sealing with { Runs = runs } };
    }

    /// <summary>
    /// The events of some runs, or <c>null</c> if their indexes cannot say. They count by block, so what a piece of one
    /// has gained shows only when the last piece is replaced.
    /// </summary>
    private async Task<long?> CountAsync(Commit commit, IReadOnlyList<IndexRun> runs, CancellationToken cancel)
    {
        var events = runs.Where(run => run.Replaced.IsEmpty).Sum(run => run.Events);
        foreach (var run in runs.Where(run => !run.Replaced.IsEmpty))
        {
            var alone = new SealState { Runs = [run] };
            var finder = new BlockFinder(store.Segments.UncachedReaderOf(commit), alone, StreamId.Timeline);
            try
            {
                var blocks = await finder.FindAllAsync(run.Range, cancel);
                if (!blocks.TrueForAll(hit => run.Ledgers.Contains(hit.Range)))
                {
                    return null;
                }

                events += blocks.Sum(hit => (long)hit.Events);
            }
            catch (DamagedHistoryException)
            {
                return null;
            }
        }

        return events;
    }

    private async Task<List<ChainEvent>> ReadSoundBlocksAsync(
        Commit seen,
        List<Hit> blocks,
        LedgerRange range,
        LedgerSet lost,
        CancellationToken cancel
    )
    {
        var reads = store
            .Segments.UncachedReaderOf(seen)
            .ReadBlocks(
                blocks,
                keep: _ => false,
                (hit, block) => hit.EventsOf(block, StreamId.Timeline, range, seen.Coverage),
                cancel
            );
        var sound = new List<List<ChainEvent>>();
        foreach (var read in reads)
        {
            try
            {
                sound.Add(await read);
            }
            catch (DamagedHistoryException damage) when (lost.Contains(damage.Ledgers.Intersect(range)))
            {
                // These are the events that were fetched.
            }
        }

        return EventMerge.Of(sound);
    }

    /// <summary>Rows and other runs keep their own events, with their own storing times.</summary>
    private async Task RemoveStoredElsewhereAsync(
        List<ChainEvent> events,
        Commit elsewhere,
        LedgerRange range,
        CancellationToken cancel
    )
    {
        var scan = store.Scan(elsewhere, StreamId.Timeline, range, ascending: true, share: false);
        try
        {
            while (events.Count > 0 && !scan.Remaining.IsEmpty)
            {
                var ids = (await scan.NextAsync(EventsPerRead, cancel)).Events.Select(e => e.Id).ToHashSet();
                events.RemoveAll(e => ids.Contains(e.Id));
            }
        }
        catch (DamagedHistoryException)
        {
            // Another run is damaged here too. An event that is stored twice is still read once.
        }
    }
}
