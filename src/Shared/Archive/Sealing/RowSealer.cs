using Ingestor.Archive.Commits;
using Ingestor.Archive.Reading;
using Ingestor.Archive.Streams;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Sealing;

/// <summary>Copies the events that are in rows to segments, oldest first. <see cref="RowSweeper"/> deletes the rows.</summary>
internal sealed class RowSealer(ArchiveStore store, int eventsPerStep, TimeProvider time)
{
    private const int BytesPerStep = 8 << 20;

    /// <summary>Seals the oldest rows, about as many as one segment takes.</summary>
    public async Task<Commit> StepAsync(Commit seen, CancellationToken cancel)
    {
        var (range, events) = await ReadOldestRowsAsync(seen, cancel);
        var layout = new Layout(store.Commits, seen);
        var sealedAlready = await layout.ReadAsync(
            () => new SealedCopies(store, layout.Commit).FindAsync(range, events, cancel),
            cancel
        );
        range = sealedAlready.Range;
        var sealedIds = sealedAlready.Items.ToHashSet();
        events.RemoveAll(e => !range.Contains(e.Ledger) || sealedIds.Contains(e.Id));

        var now = time.GetUtcNow().ToUnixTimeSeconds();
        var run = events.Count == 0 ? null : await store.Segments.WriteCopyAsync(seen, events, now, cancel);
        return await store.Commits.UpdateAsync(seen, commit => WithSealed(commit, seen, range, run, now), cancel);
    }

    private static Commit WithSealed(Commit commit, Commit seen, LedgerRange range, IndexRun? run, long now)
    {
        // Another instance has sealed these ledgers or added to them meanwhile, or this is a write whose reply was lost.
        if (!commit.Sealing.InRows.Contains(range) || !commit.HoldsTheSameAs(seen, range))
        {
            return commit;
        }

        var events = run?.Events ?? 0;
        var sealing = (run is null ? commit.Sealing : commit.Sealing.WithRun(run)) with
        {
            Events = commit.Sealing.Events + events,
            InRows = commit.Sealing.InRows.Except(range),
            Problem = null,
        };
        var wasTheLast = seen.Sealing.InRows.Except(range).IsEmpty;
        return commit with
        {
            Coverage = commit.Coverage.MarkedIndexed(StreamId.IndexKinds, range),
            Sealing = wasTheLast ? CaughtUp(sealing, seen, seen.Sealing.Events + events, now) : sealing,
        };
    }

    /// <summary>All that an earlier commit had in rows is sealed, so those rows can go if the counts agree.</summary>
    private static SealState CaughtUp(SealState sealing, Commit seen, long sealedEvents, long now)
    {
        sealing = sealing with { SealBy = sealing.InRows.IsEmpty ? null : now + SealRules.MaxWaitSeconds };

        // Only the timeline was read. If somebody has deleted a row of it, the other tables hold the last copy.
        if (sealedEvents < seen.Counts.TotalEvents)
        {
            var lacking = seen.Counts.TotalEvents - sealedEvents;
            return sealing with
            {
                Problem =
                    $"the timeline had {lacking} events fewer than were counted, so no row is deleted until an audit has restored them",
            };
        }

        var through = Math.Min(seen.Frontier, sealing.InRows.Lowest - 1 ?? seen.Frontier);
        return sealing with { Sweep = sealing.Sweep.Allowing(through) };
    }

    private async Task<Portion<ChainEvent>> ReadOldestRowsAsync(Commit seen, CancellationToken cancel)
    {
        var range = seen.Sealing.InRows.Ranges[0];
        var scan = store.ScanRows(seen, new(StreamId.Timeline, range, Ascending: true, Share: false));
        var events = new List<ChainEvent>();
        var bytes = 0L;
        while (!scan.Remaining.IsEmpty && events.Count < eventsPerStep && bytes < BytesPerStep)
        {
            var slice = await scan.NextAsync(eventsPerStep - events.Count, cancel);
            events.AddRange(slice.Events);
            bytes += slice.Bytes;
        }

        return new(range with { To = scan.Remaining.From - 1 }, events);
    }
}
