using Ingestor.Archive.Commits;
using Ingestor.Archive.Segments;
using Ingestor.Archive.Segments.Index;

namespace Ingestor.Archive.Sealing;

/// <summary>
/// Replaces several index runs by one, so that a lookup reads a few however long the history. The old blobs go at once:
/// a reader that misses one reads the commit again.
/// </summary>
internal sealed class RunMerger(CommitStore commits, SegmentStore segments, TimeProvider time)
{
    // Segments this small are packed again, or a quiet archive would have a block for every few events.
    private const int MaxRepackedEvents = 8192;
    private const int MaxRepackedBytes = 8 << 20;

    private readonly Lock gate = new();

    // The runs that this process is merging, and those that it has found damaged.
    private readonly HashSet<Guid> taken = [];
    private readonly HashSet<Guid> damaged = [];

    public bool IsDue(Commit commit, MergeRule rule)
    {
        lock (gate)
        {
            return Choose(commit, rule).Count > 0;
        }
    }

    /// <summary>Makes the next merge, if one is due.</summary>
    public async Task<Commit> StepAsync(Commit seen, MergeRule rule, CancellationToken cancel)
    {
        List<IndexRun> inputs;
        lock (gate)
        {
            inputs = Choose(seen, rule);
            taken.UnionWith(inputs.Select(run => run.Id));
        }

        try
        {
            return inputs.Count == 0 ? seen : await MergeAsync(seen, inputs, cancel);
        }
        catch (DamagedHistoryException damage)
        {
            var fresh = await commits.ReadFreshAsync(cancel);
            if (!fresh.Sealing.Runs.Contains(damage.Run))
            {
                // Another instance has merged it meanwhile.
                return fresh;
            }

            lock (gate)
            {
                damaged.Add(damage.Run.Id);
            }

            throw;
        }
        finally
        {
            lock (gate)
            {
                taken.ExceptWith(inputs.Select(run => run.Id));
            }
        }
    }

    private List<IndexRun> Choose(Commit commit, MergeRule rule) =>
        rule.Choose(commit.Sealing.Runs.Where(run => !taken.Contains(run.Id) && !damaged.Contains(run.Id)));

    private async Task<Commit> MergeAsync(Commit seen, List<IndexRun> inputs, CancellationToken cancel)
    {
        seen.Sealing.RequireClock(time.GetUtcNow().ToUnixTimeSeconds());
        var reader = segments.UncachedReaderOf(seen);
        var blobs = reader.Blobs;
        var open = await Task.WhenAll(inputs.Select(run => reader.OpenAsync(run, cancel)));
        var repacked = await BlocksToRepackAsync(inputs, open, cancel);
        var merged =
            repacked.Count == 0
                ? await RunMerge.WriteAsync(blobs, open, cancel)
                : await RepackAsync(seen, reader, repacked, cancel);

        var stored = await commits.UpdateAsync(seen, commit => Replace(commit, inputs, merged), cancel);
        if (stored.Sealing.Runs.Contains(merged))
        {
            var oldSegments = repacked.Select(hit => hit.Block.Segment).Distinct().Select(blobs.SegmentName);
            var oldBlobs = inputs.Select(run => blobs.IndexName(run.Id)).Concat(oldSegments);
            await Task.WhenAll(oldBlobs.Select(name => blobs.Container.DeleteAsync(name, cancel)));
        }

        return stored;
    }

    private static Commit Replace(Commit commit, List<IndexRun> inputs, IndexRun merged)
    {
        if (!inputs.TrueForAll(commit.Sealing.Runs.Contains))
        {
            return commit;
        }

        var without = commit.Sealing with { Runs = commit.Sealing.Runs.RemoveRange(inputs) };
        return commit with { Sealing = without.WithRun(merged) };
    }

    /// <summary>All blocks of the runs, or none if the segments are to stay.</summary>
    private static async Task<List<Hit>> BlocksToRepackAsync(
        List<IndexRun> runs,
        RunReader[] open,
        CancellationToken cancel
    )
    {
        if (runs.Sum(run => run.Events) > MaxRepackedEvents)
        {
            return [];
        }

        var byRun = await Task.WhenAll(open.Zip(runs, (reader, run) => NewRuns.HitsOfAsync(reader, run, cancel)));
        var hits = byRun.SelectMany(some => some).ToList();
        return hits.Sum(hit => (long)hit.Block.PayloadBytes) <= MaxRepackedBytes ? hits : [];
    }

    private async Task<IndexRun> RepackAsync(Commit seen, SealedReader reader, List<Hit> hits, CancellationToken cancel)
    {
        var events = await NewRuns.ReadEventsAsync(reader, seen, hits, cancel);
        return await segments.WriteCopyAsync(seen, events, time.GetUtcNow().ToUnixTimeSeconds(), cancel);
    }
}
