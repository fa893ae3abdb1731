using Ingestor.Archive.Commits;
using Ingestor.Archive.Reading;
using Ingestor.Archive.Segments;

namespace Ingestor.Archive.Sealing;

/// <summary>Deletes the blobs that no commit names: those of a crash, of a lost race, or of a damaged run.</summary>
internal sealed class BlobCollector(ArchiveStore store, TimeProvider time)
{
    private const int IntervalSeconds = 3600;

    // Far longer than any blob takes from its first byte to its commit.
    private const int LeastAgeSeconds = 900;

    // How many names are in memory at once.
    private const int NamesPerPass = 200_000;

    private long Fence => FenceAt(time.GetUtcNow().ToUnixTimeSeconds());

    /// <summary>The <see cref="SealState.CollectBefore"/> of a collection at this time.</summary>
    public static long FenceAt(long now) => now - LeastAgeSeconds;

    public bool IsDue(Commit commit) => commit.Sealing.CollectBefore + IntervalSeconds <= Fence;

    public async Task<Commit> RunAsync(Commit seen, CancellationToken cancel)
    {
        // From this commit on, an old blob can be named only by one that is named already.
        var fence = Fence;
        var fenced = await store.Commits.UpdateAsync(seen, commit => WithFence(commit, fence), cancel);
        var layout = new Layout(store.Commits, fenced);
        var blobs = store.Segments.BlobsOf(fenced);
        var old = blobs
            .Container.ListAsync(blobs.Prefix, cancel)
            .Where(name => blobs.IdOf(name) is { } id && SealedBlobs.TimeOf(id) < fence);
        await foreach (var names in old.Chunk(NamesPerPass))
        {
            foreach (var name in await layout.ReadAsync(() => UnnamedAsync(layout.Commit, names, cancel), cancel))
            {
                await blobs.Container.DeleteAsync(name, cancel);
            }
        }

        return fenced;
    }

    private static Commit WithFence(Commit commit, long fence) =>
        commit.Sealing.CollectBefore >= fence
            ? commit
            : commit with
            {
                Sealing = commit.Sealing with { CollectBefore = fence },
            };

    /// <summary>It throws if a run cannot be read, whose segments would then pass for unnamed.</summary>
    private async Task<HashSet<string>> UnnamedAsync(Commit commit, string[] names, CancellationToken cancel)
    {
        var reader = store.Segments.UncachedReaderOf(commit);
        var unnamed = names.ToHashSet();
        foreach (var run in commit.Sealing.Runs)
        {
            // A page whose ledgers have all been replaced may be the damaged one, and nobody reads its blocks.
            var open = await reader.OpenAsync(run, cancel);
            foreach (var page in open.Head.BlockPages.Where(page => !run.Replaced.Contains(page.Span.Range)))
            {
                var blocks = await open.ReadBlocksAsync(page, cancel);
                unnamed.ExceptWith(blocks.Select(block => block.Segment).Distinct().Select(reader.Blobs.SegmentName));
            }

            unnamed.Remove(reader.Blobs.IndexName(run.Id));
        }

        return unnamed;
    }
}
