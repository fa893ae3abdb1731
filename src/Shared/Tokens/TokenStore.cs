using Ingestor.Archive;
using Ingestor.Archive.Buckets;
using Ingestor.Archive.Commits;
using Ingestor.Stellar;
using Ingestor.Stellar.LedgerMeta;
using Ingestor.Stellar.Specs;
using Microsoft.Extensions.Caching.Memory;
using Microsoft.Extensions.Logging;

namespace Ingestor.Tokens;

/// <summary>The stored tokens. A bucket is written first, and then the commit.</summary>
internal sealed class TokenStore : IDisposable
{
    // About 100,000 tokens.
    private const long MaxCachedBytes = 48 << 20;

    private readonly MemoryCache cache = new(
        new MemoryCacheOptions { SizeLimit = MaxCachedBytes, CompactionPercentage = 0.25 }
    );
    private readonly CommitStore commits;
    private readonly ILogger log;

    public TokenStore(ArchiveStore archive, ILogger<TokenStore> log)
    {
        this.log = log;
        commits = archive.Commits;
        Buckets = new(archive.State, TokenBucket.Format, cache);
    }

    public BucketStore<StoredToken> Buckets { get; }

    /// <summary>Takes the instances that a node has given for specs. It writes only what is new.</summary>
    public Task TakeFromNodeAsync(Commit commit, IReadOnlyList<SeenInstance> seen, CancellationToken cancel) =>
        TakeAsync(commit, seen, InstanceSource.Node, cancel);

    /// <summary>
    /// Takes what whole ledgers show. Call it before their events are committed, so that a crash only repeats it.
    /// </summary>
    public Task TakeFromHistoryAsync(Commit commit, IEnumerable<CodeChange> changes, CancellationToken cancel) =>
        TakeAsync(
            commit,
            changes.OfType<CodeChange.Token>().Select(change => change.Seen),
            InstanceSource.History,
            cancel
        );

    /// <param name="change">Is given <c>null</c> for a contract that is not stored, and may leave it at that.</param>
    public async Task<Commit> ChangeAsync(
        Commit commit,
        IReadOnlyCollection<Hash32> contracts,
        Func<Hash32, StoredToken?, StoredToken?> change,
        CancellationToken cancel
    )
    {
        // A change that finds nothing to do writes nothing, and so would not notice that its bucket is out of date.
        await Buckets.FindAsync(commit, contracts, cancel);
        var revisions = await Buckets.ChangeAsync(commit, contracts, change, log.NoRoomForTokens, cancel);
        return await PublishAsync(commit, revisions, cancel);
    }

    /// <summary>Gives the commit those of the buckets' revisions that are later than its own.</summary>
    public Task<Commit> PublishAsync(Commit commit, Dictionary<int, long> revisions, CancellationToken cancel)
    {
        return commits.UpdateAsync(commit, WithLater, cancel);

        Commit WithLater(Commit now)
        {
            var named = now.Tokens.BucketRevisions;
            var later = revisions.Where(bucket => bucket.Value > named.GetValueOrDefault(bucket.Key)).ToList();
            return later.Count == 0
                ? now
                : now with
                {
                    Tokens = now.Tokens with { BucketRevisions = named.SetItems(later) },
                };
        }
    }

    public void Dispose() => cache.Dispose();

    private async Task TakeAsync(
        Commit commit,
        IEnumerable<SeenInstance> seen,
        InstanceSource source,
        CancellationToken cancel
    )
    {
        var newest = seen.GroupBy(instance => instance.Contract)
            .ToDictionary(group => group.Key, group => group.MaxBy(instance => instance.Ledger)!);
        if (newest.Count > 0 && commit.IsNetworkKnown)
        {
            await ChangeAsync(commit, newest.Keys, Apply, cancel);
        }

        StoredToken? Apply(Hash32 contract, StoredToken? stored)
        {
            var instance = newest[contract];
            if (stored is null && instance.Token is null)
            {
                return null;
            }

            return (stored ?? StoredToken.Unnamed).With(instance.CheckedOn(commit.Chain.Network!), source);
        }
    }
}
