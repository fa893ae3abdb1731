using Ingestor.Archive.Commits;
using Ingestor.Archive.Segments;
using Ingestor.Archive.Segments.Index;
using Ingestor.Archive.Storage;
using Ingestor.Archive.Streams;
using Ingestor.Stellar;

namespace Ingestor.Archive.Sealing;

/// <summary>What holds for every new index run, whoever writes it.</summary>
internal static class NewRuns
{
    /// <summary>Whether the run is too young for the collector to have taken its blobs.</summary>
    public static bool CanName(this SealState sealing, IndexRun run) =>
        sealing.CollectBefore is not { } fence || SealedBlobs.TimeOf(run.Id) >= fence;

    /// <summary>Throws if no commit could name a blob that is begun now.</summary>
    public static void RequireClock(this SealState sealing, long now)
    {
        if (now < sealing.CollectBefore)
        {
            throw new StorageException("this instance's clock is far behind that of another, so it writes no blobs");
        }
    }

    public static SealState WithRun(this SealState sealing, IndexRun run)
    {
        if (!sealing.CanName(run))
        {
            throw new StorageException(
                "a blob took so long to write that it may have been collected, or this instance's clock is behind"
            );
        }

        return sealing with
        {
            Runs = sealing.Runs.Add(run),
        };
    }

    /// <summary>Writes a segment whose events are to be deleted elsewhere, reads it back and compares it.</summary>
    /// <param name="events">At least one, in id order, as a reader gives them.</param>
    public static async Task<IndexRun> WriteCopyAsync(
        this SegmentStore segments,
        Commit commit,
        List<ChainEvent> events,
        long now,
        CancellationToken cancel
    )
    {
        commit.Sealing.RequireClock(now);
        var reader = segments.UncachedReaderOf(commit);
        var run = await SegmentWriter.WriteAsync(reader.Blobs, events, now, cancel);
        try
        {
            var open = await reader.OpenAsync(run, cancel);
            await TermCursor.CountAsync(open, cancel);
            var stored = await ReadEventsAsync(reader, commit, await HitsOfAsync(open, run, cancel), cancel);
            if (stored.Count == events.Count && events.Zip(stored).All(pair => IsCopy(pair.First, pair.Second, now)))
            {
                return run;
            }
        }
        catch (DamagedHistoryException)
        {
            // Its message is about ledgers that are lost, and these are not.
        }

        throw new StorageException("a new segment did not read back as it was written, so nothing was replaced");
    }

    public static async Task<List<Hit>> HitsOfAsync(RunReader open, IndexRun run, CancellationToken cancel) =>
        (await open.ReadAllBlocksAsync(cancel)).ConvertAll(block => new Hit(run, block, block.Events));

    /// <summary>All events of a few blocks.</summary>
    public static async Task<List<ChainEvent>> ReadEventsAsync(
        SealedReader reader,
        Commit commit,
        List<Hit> hits,
        CancellationToken cancel
    )
    {
        var reads = reader.ReadBlocks(
            hits,
            keep: _ => false,
            (hit, block) => hit.EventsOf(block, StreamId.Timeline, hit.Range, commit.Coverage),
            cancel
        );
        return EventMerge.Of(await Task.WhenAll(reads));
    }

    // An event that comes from a source gets its storing time and its implied success only by being stored.
    private static bool IsCopy(ChainEvent original, ChainEvent copy, long now)
    {
        var isFromSource = original.StoredAt == 0;
        return original.Id == copy.Id
            && original.SaysTheSameAs(copy)
            && original.TxHash == copy.TxHash
            && (original.Successful == copy.Successful || (isFromSource && original.Successful is null))
            && copy.StoredAt == (isFromSource ? now : original.StoredAt);
    }
}
