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
        var stored = events.Select(e => e.Id).ToHashSet();
        var sent = fetched.FindAll(e => !stored.Contains(e.Id));
        var elsewhere = await FindStoredAsync(sent, WithoutLedgers(seen, damage.Run, range), range, cancel);
        if (!await new LossCheck(store, seen, damage).IsMadeUpAsync(range, events.Count, sent, elsewhere, cancel))
        {
            return false;
        }

        var lost = sent.FindAll(e => !elsewhere.Contains(e.Id));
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
            // Set by every call, because the commit that an earlier one made was not stored.
            var current = commit.Sealing.Runs.Find(other => other.Id == damage.Run.Id);
            isApplied =
                current is not null && current.Replaced.Intersect(range).IsEmpty && commit.HoldsTheSameAs(seen, range);
            if (!isApplied)
            {
                return commit;
            }

            var rest = WithoutLedgers(commit, damage.Run, range).Sealing;
            var sealing = run is null ? rest : rest.WithRun(run);
            var sealedEvents = await CountAsync(commit, sealing.Runs, cancel) ?? sealing.Events + gained;
            var replaced = commit with
            {
                Revision = commit.Revision + 1,
                Sealing = sealing with { Events = sealedEvents },
            };
            return sealedEvents > sealing.Events ? WithGainIn(replaced, LedgersOfGain(damage, range)) : replaced;
        }
    }

    /// <summary>What an earlier piece of a block has gained shows only with the last.</summary>
    private static LedgerRange LedgersOfGain(Damage damage, LedgerRange range) =>
        damage.Blocks.Count == 0
            ? damage.Run.Range
            : LedgerSet.Of(damage.LostBlocks.Select(hit => hit.Range)).Union(range).Extent;

    /// <summary>Nobody can tell which events are the new ones, so this is a repair whose events are counted later.</summary>
    private static Commit WithGainIn(Commit commit, LedgerRange ledgers) =>
        commit.WithAdditionsIn(ledgers) with
        {
            Repairs = commit.Repairs with { Count = commit.Repairs.Count + 1 },
            Sealing = commit.Sealing with { ToRecount = commit.Sealing.ToRecount.Union(ledgers).Extent },
        };

    private static bool IsAllThatIsHeld(LedgerChunk chunk, Commit commit)
    {
        var fetched = Coverage.Empty.Add(chunk.Selection, chunk.Range);
        return commit.Coverage.Held.Within(chunk.Range).Entries.All(held => !fetched.ForAll(held.Selection).IsEmpty);
    }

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

    /// <summary>Those of the events that rows or other runs have. They keep them, with their own storing times.</summary>
    private async Task<HashSet<EventId>> FindStoredAsync(
        List<ChainEvent> events,
        Commit elsewhere,
        LedgerRange range,
        CancellationToken cancel
    )
    {
        var ids = events.Select(e => e.Id).ToHashSet();
        var found = new HashSet<EventId>();
        var scan = store.Scan(elsewhere, StreamId.Timeline, range, ascending: true, share: false);
        try
        {
            while (found.Count < ids.Count && !scan.Remaining.IsEmpty)
            {
                found.UnionWith(
                    (await scan.NextAsync(EventsPerRead, cancel)).Events.Select(e => e.Id).Where(ids.Contains)
                );
            }
        }
        catch (DamagedHistoryException)
        {
            // Another run is damaged here too. An event that is stored twice is still read once.
        }

        return found;
    }
}
