using Ingestor.Archive;
using Ingestor.Archive.Buckets;
using Ingestor.Archive.Commits;
using Ingestor.Stellar;
using Microsoft.Extensions.Caching.Memory;
using Microsoft.Extensions.Logging;

namespace Ingestor.Tokens;

/// <summary>One set of buckets with tokens. A bucket is written first, and then the commit.</summary>
internal sealed class TokenPartition : IDisposable
{
    // About 50,000 tokens.
    private const long MaxCachedBytes = 24 << 20;

    private readonly MemoryCache cache = new(
        new MemoryCacheOptions { SizeLimit = MaxCachedBytes, CompactionPercentage = 0.25 }
    );
    private readonly string name;
    private readonly CommitStore commits;
    private readonly ILogger log;

    public TokenPartition(string name, ArchiveStore archive, ILogger log)
    {
        this.name = name;
        this.log = log;
        commits = archive.Commits;
        var format = new BucketFormat<StoredToken>(
            name,
            RevisionsIn,
            TokenCodec.Read,
            TokenCodec.Write,
            TokenCodec.BytesOf
        );
        Buckets = new(archive.State, format, cache);
    }

    public BucketStore<StoredToken> Buckets { get; }

    /// <summary>The revision of each bucket that has been written.</summary>
    public IReadOnlyDictionary<int, long> RevisionsIn(Commit commit) => commit.Tokens.RevisionsOf(name);

    /// <summary>
    /// Reads buckets for a writer, and gives the commit their revisions: an instance may have stopped between its two
    /// writes.
    /// </summary>
    public async Task<List<Bucket<StoredToken>>> ReadAndMendAsync(
        Commit commit,
        IEnumerable<int> numbers,
        CancellationToken cancel
    )
    {
        var read = await Buckets.ReadAsync(commit, numbers, cancel);
        await PublishAsync(commit, read.ToDictionary(entry => entry.Key, entry => entry.Value.Revision), cancel);
        return [.. read.Values];
    }

    /// <summary>Returns the commit that names the change.</summary>
    /// <param name="change">Is given <c>null</c> for a contract that is not stored, and may leave it at that.</param>
    public async Task<Commit> ChangeAsync(
        Commit commit,
        IReadOnlyCollection<Hash32> contracts,
        Func<Hash32, StoredToken?, StoredToken?> change,
        CancellationToken cancel
    )
    {
        var revisions = await Buckets.ChangeAsync(commit, contracts, change, log.NoRoomForTokens, cancel);
        return await PublishAsync(commit, revisions, cancel);
    }

    public void Dispose() => cache.Dispose();

    private Task<Commit> PublishAsync(Commit commit, Dictionary<int, long> revisions, CancellationToken cancel) =>
        commits.UpdateAsync(commit, now => now.With(now.Tokens.WithLater(name, revisions)), cancel);
}
