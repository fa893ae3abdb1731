using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Stellar;
using Ingestor.Stellar.LedgerMeta;
using Ingestor.Stellar.Specs;
using Microsoft.Extensions.Logging;

namespace Ingestor.Tokens;

/// <summary>
/// The stored tokens. A network has far more assets than other tokens, and an asset never changes and is named in its
/// own events. So assets are kept apart, and seldom read.
/// </summary>
internal sealed class TokenStore(ArchiveStore archive, ILogger<TokenStore> log) : IDisposable
{
    public TokenPartition Assets { get; } = new("asset", archive, log);

    public TokenPartition Others { get; } = new("token", archive, log);

    /// <summary>Stores those of the tokens that are new, and returns the commit that names them.</summary>
    public async Task<Commit> AddAsync(Commit commit, Dictionary<Hash32, StoredToken> tokens, CancellationToken cancel)
    {
        var assets = tokens.Keys.Where(contract => tokens[contract].Metadata.Asset is not null).ToList();
        commit = await Assets.ChangeAsync(commit, assets, UnlessStored, cancel);
        return await Others.ChangeAsync(commit, [.. tokens.Keys.Except(assets)], UnlessStored, cancel);

        StoredToken UnlessStored(Hash32 contract, StoredToken? stored) => stored ?? tokens[contract];
    }

    /// <summary>Takes the instances that a node has given for specs. It writes only what is new.</summary>
    public Task TakeFromNodeAsync(Commit commit, IReadOnlyList<SeenInstance> seen, CancellationToken cancel) =>
        TakeAsync(commit, seen, InstanceSource.Node, cancel);

    /// <summary>
    /// Takes what whole ledgers show. Call it before their events are committed, so that a crash only repeats it.
    /// </summary>
    public Task TakeFromHistoryAsync(Commit commit, IEnumerable<CodeChange> changes, CancellationToken cancel)
    {
        var seen = changes.OfType<CodeChange.Token>().Select(change => change.Seen);
        return TakeAsync(commit, seen, InstanceSource.History, cancel);
    }

    public void Dispose()
    {
        Assets.Dispose();
        Others.Dispose();
    }

    private async Task TakeAsync(
        Commit commit,
        IEnumerable<SeenInstance> seen,
        InstanceSource source,
        CancellationToken cancel
    )
    {
        if (commit.Chain.Network is not { } network)
        {
            return;
        }

        var newest = seen.GroupBy(instance => instance.Contract)
            .ToDictionary(group => group.Key, group => group.MaxBy(instance => instance.Ledger)!.CheckedOn(network));
        var assets = newest.Keys.Where(contract => newest[contract].Token?.Asset is not null).ToList();
        commit = await Assets.ChangeAsync(commit, assets, Apply, cancel);
        await Others.ChangeAsync(commit, [.. newest.Keys.Except(assets)], Apply, cancel);

        StoredToken? Apply(Hash32 contract, StoredToken? stored)
        {
            var instance = newest[contract];
            var isToken = stored is not null || instance.Token is not null;
            return isToken ? (stored ?? StoredToken.Unnamed).With(instance, source) : null;
        }
    }
}
