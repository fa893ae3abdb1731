using Ingestor.Archive.Buckets;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Storage;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;
using Ingestor.Stellar.Specs;

namespace Ingestor.Tokens;

internal sealed record Token(Hash32 Contract, TokenMetadata Metadata);

/// <summary>Conditions on a token, joined by AND.</summary>
/// <param name="Text">A part of its symbol or its name, in any letter case.</param>
internal sealed record TokenQuery(ContractSet? Contracts, string? Text = null)
{
    public bool Matches(Token token) => Contracts?.Contains(token.Contract) != false && HasText(token.Metadata);

    private bool HasText(TokenMetadata token)
    {
        const StringComparison AnyCase = StringComparison.OrdinalIgnoreCase;
        if (Text is null || token.Symbol?.Contains(Text, AnyCase) == true)
        {
            return true;
        }

        // An asset's name ends in its issuer, whose random letters would match any short text.
        return token.Asset is { } asset
            ? asset.StartsWith(Text, AnyCase) || asset.EndsWith($":{Text}", AnyCase)
            : token.Name?.Contains(Text, AnyCase) == true;
    }
}

/// <summary>Tokens for answers. It never asks a node.</summary>
internal sealed class TokenReader(TokenStore store)
{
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
            .Where(number => number >= first && commit.Tokens.BucketRevisions.ContainsKey(number))
            .Order();
        var found = new List<Token>();
        foreach (var some in numbers.Chunk(Table.MaxKeysPerQuery).TakeWhile(_ => found.Count < limit))
        {
            var buckets = await store.Buckets.ReadAsync(commit, some, cancel);
            var matches = buckets
                .Values.SelectMany(bucket => bucket.Items)
                .Select(stored => new Token(stored.Key, stored.Value.Metadata))
                .Where(token => (after is null || token.Contract.CompareTo(after.Value) > 0) && query.Matches(token));
            found.AddRange(matches.OrderBy(token => token.Contract).Take(limit - found.Count));
        }

        return found;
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
        var storedOf = await store.Buckets.FindAsync(commit, assets.Keys.Where(id => assets[id] is null), cancel);
        return assets.Keys.ToDictionary(
            id => id,
            id => new Token(id, assets[id] ?? storedOf(id)?.Metadata ?? TokenMetadata.Unknown)
        );
    }
}
