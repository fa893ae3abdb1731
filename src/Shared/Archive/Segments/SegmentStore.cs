using Ingestor.Archive.Commits;
using Ingestor.Archive.Storage;

namespace Ingestor.Archive.Segments;

/// <summary>The way to an archive's blobs.</summary>
internal sealed class SegmentStore(BlobContainer container, SealedCaches caches, BlobTimeLimit limit, TimeProvider time)
{
    public BlobTimeLimit TimeLimit => limit;

    public SealedBlobs BlobsOf(Commit commit) => new(container, commit.ArchiveId, time);

    public SealedReader ReaderOf(Commit commit) => new(BlobsOf(commit), caches);

    /// <summary>A reader that sees what is stored now, whatever this process has read before.</summary>
    public SealedReader UncachedReaderOf(Commit commit) => new(BlobsOf(commit), caches: null);
}
