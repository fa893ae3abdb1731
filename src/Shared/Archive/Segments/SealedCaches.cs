using Ingestor.Archive.Storage;

namespace Ingestor.Archive.Segments;

/// <summary>What a process keeps of the blobs. There are two caches, so that blocks never crowd out the indexes.</summary>
internal sealed class SealedCaches : IDisposable
{
    public SharedReads Indexes { get; } = new(maxBytes: 24 << 20, TimeSpan.FromMinutes(10));

    public SharedReads Blocks { get; } = new(maxBytes: 32 << 20, TimeSpan.FromSeconds(20));

    public void Dispose()
    {
        Indexes.Dispose();
        Blocks.Dispose();
    }
}
