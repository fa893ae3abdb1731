using Ingestor.Archive.Buckets;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Storage;
using Ingestor.Stellar;
using Ingestor.Stellar.Specs;

namespace Ingestor.Tokens;

/// <summary>Tokens for answers. It never asks a node.</summary>
internal sealed class TokenReader(TokenStore store) : IDisposable
{
    // The buckets of one read can take tens of megabytes, and whoever waits then finds them in the cache.
    private readonly SemaphoreSlim listing = new(2);

    /// <summary>The first matches in the order of their ids' bytes, after a contract.</summary>
    public async Task<List<Token>> ListAsync(
        Commit commit,
        TokenQuery query,
        Hash32? after,
        int limit,
        CancellationToken cancel
    )
    {
        var first = after is { } cursor ? BucketNumbers.Of(cursor) : 0;
        var numbers = (query.Contracts?.Ids.Select(BucketNumbers.Of) ?? BucketNumbers.All)
            .Distinct()
            .Where(number => number >= first && (IsStored(store.Assets, number) || IsStored(store.Others, number)))
            .Order();
        var found = new List<Token>();
        foreach (var some in numbers.Chunk(Table.MaxKeysPerQuery).TakeWhile(_ => found.Count < limit))
        {
            await listing.WaitAsync(cancel);
            try
            {
                var matches = (await ReadAsync(commit, some, cancel)).Where(token =>
                    IsAfter(token) && query.Matches(token)
                );
                found.AddRange(matches.OrderBy(token => token.Contract).Take(limit - found.Count));
            }
            finally
            {
                listing.Release();
            }
        }

        return found;

        bool IsStored(TokenPartition partition, int number) => partition.RevisionsIn(commit).ContainsKey(number);

        bool IsAfter(Token token) => after is not { } last || token.Contract.CompareTo(last) > 0;
    }

    /// <param name="events">Each must move a token.</param>
    public async Task<List<Transfer>> TransfersAsync(
        Commit commit,
        IReadOnlyList<ChainEvent> events,
        CancellationToken cancel
    )
    {
        var network = commit.Chain.Network;
        var assets = events
            .DistinctBy(e => e.Contract)
            .ToDictionary(e => e.Contract!.Value, e => TokenMetadata.OfAssetIn(e, network));
        var tokens = await OfContractsAsync(commit, assets, cancel);
        return
        [
            .. events.Select(e => new Transfer(e, TokenMovement.Read(e, network)!.Value, tokens[e.Contract!.Value])),
        ];
    }

    /// <param name="assets">
    /// Each contract with the asset that its events name, if any. An asset is so known before it has been stored.
    /// </param>
    public async Task<Dictionary<Hash32, Token>> OfContractsAsync(
        Commit commit,
        Dictionary<Hash32, TokenMetadata?> assets,
        CancellationToken cancel
    )
    {
        var storedOf = await store.Others.Buckets.FindAsync(
            commit,
            assets.Keys.Where(id => assets[id] is null),
            cancel
        );
        return assets.Keys.ToDictionary(
            id => id,
            id => new Token(id, assets[id] ?? storedOf(id)?.Metadata ?? TokenMetadata.Unknown)
        );
    }

    public void Dispose() => listing.Dispose();

    private async Task<IEnumerable<Token>> ReadAsync(Commit commit, int[] numbers, CancellationToken cancel)
    {
        var partitions = await Task.WhenAll(
            store.Assets.Buckets.ReadAsync(commit, numbers, cancel),
            store.Others.Buckets.ReadAsync(commit, numbers, cancel)
        );
        return partitions
            .SelectMany(buckets => buckets.Values)
            .SelectMany(bucket => bucket.Items)
            .DistinctBy(stored => stored.Key)
            .Select(stored => new Token(stored.Key, stored.Value.Metadata));
    }
}
