using Ingestor.Archive.Commits;
using Ingestor.Archive.Segments;
using Ingestor.Archive.Storage;

namespace Ingestor.Archive.Sealing;

/// <summary>Starts sealing, for good. That makes the archive format 2, so the blobs are tried first.</summary>
internal sealed class SealStarter(CommitStore commits, SegmentStore segments, TimeProvider time)
{
    private static readonly TimeSpan RetryDelay = TimeSpan.FromMinutes(1);

    private DateTimeOffset nextTry;

    /// <summary>The same as <see cref="StartAsync"/>, but after a failure it rests for a while.</summary>
    public async Task<Commit> TryStartAsync(Commit seen, CancellationToken cancel) =>
        time.GetUtcNow() < nextTry ? seen : await StartAsync(seen, cancel);

    /// <summary>If the blobs cannot be used, the returned commit has not started, and says why.</summary>
    public async Task<Commit> StartAsync(Commit seen, CancellationToken cancel)
    {
        if (seen.Sealing.IsStarted)
        {
            return seen;
        }

        if (await FindProblemAsync(segments.BlobsOf(seen), cancel) is not { } problem)
        {
            return await commits.UpdateAsync(seen, Started, cancel);
        }

        nextTry = time.GetUtcNow() + RetryDelay;
        return await commits.UpdateAsync(seen, commit => commit.WithSealProblem(problem), cancel);
    }

    private static async Task<byte[]> TryOutAsync(SealedBlobs blobs, CancellationToken cancel)
    {
        var name = blobs.SegmentName(blobs.NewId());
        await blobs.Container.CreateAsync(cancel);
        await blobs.Container.WriteAsync(name, new byte[1], cancel);
        var read = await blobs.Container.ReadAsync(name, offset: 0, length: 1, cancel);
        await blobs.Container.DeleteAsync(name, cancel);
        return read;
    }

    private async Task<string?> FindProblemAsync(SealedBlobs blobs, CancellationToken cancel)
    {
        try
        {
            await segments.TimeLimit.RunAsync(token => TryOutAsync(blobs, token), cancel);
            return null;
        }
        catch (StorageException failure)
        {
            return failure.Message;
        }
    }

    private Commit Started(Commit commit)
    {
        if (commit.Sealing.IsStarted)
        {
            return commit;
        }

        var now = time.GetUtcNow().ToUnixTimeSeconds();
        var started = new SealState { IsStarted = true, CollectBefore = BlobCollector.FenceAt(now) };
        return commit with { Sealing = started.WithRows(commit.Coverage.Held.Ledgers.Extent, sealBy: now) };
    }
}
