using Ingestor.Sources.History.Lakes;
using Ingestor.Sources.Rpc;

namespace Ingestor.Sources.History;

/// <summary>Asks a location whether it is a lake or an RPC node, and whether it is of our network and chain.</summary>
/// <param name="node">The location as a node; <c>null</c> for a folder.</param>
internal sealed class StoreFinder(string name, ILakeFiles files, RpcNode? node, Unpackers unpackers, TimeProvider time)
{
    private bool isNode;

    /// <summary>How messages refer to the location.</summary>
    public string Name => name;

    /// <exception cref="SourceException">It cannot be used, and the message says why.</exception>
    public async Task<ILedgerStore> FindAsync(string passphrase, ChainTie tie, CancellationToken cancel)
    {
        var search = isNode ? new ManifestSearch.NoLake("it was a node") : await LakeManifest.FindAsync(files, cancel);
        if (search is ManifestSearch.Found(var manifest))
        {
            manifest.RequireNetwork(passphrase);
            var lake = new Lake(name, files, manifest.Layout, unpackers) { Witness = LakeManifest.Key };
            await tie.ProveAsync(lake, cancel);
            return lake;
        }

        RpcException? asNode = null;
        if (node is not null)
        {
            try
            {
                await node.RequireNetworkAsync(passphrase, cancel);
                isNode = true;
                var ledgers = new NodeLedgers(name, node, time);
                await tie.ProveAsync(ledgers, cancel);
                return ledgers;
            }
            catch (RpcException failure) when (!isNode)
            {
                asNode = failure;
            }
        }

        return search switch
        {
            ManifestSearch.Absent(var reason) => await FindWithoutManifestAsync(tie, cancel)
                ?? throw Refusal($"it has no {LakeManifest.Key} ({reason}) and no ledger that an RPC node vouches for"),
            ManifestSearch.NoLake(var reason) => throw Refusal(reason),
            ManifestSearch.Busy(var reason) => throw Refusal(reason),
            _ => throw new System.Diagnostics.UnreachableException(),
        };

        SourceException Refusal(string asLake)
        {
            var message = asNode is null
                ? $"as a lake, {asLake}"
                : $"as a lake, {asLake}; as an RPC node, {asNode.Message}";
            var mayPass = search is ManifestSearch.Busy || asNode is { IsTransient: true };
            return mayPass ? new NoHistoryException(message) : new UnusableSourceException(message);
        }
    }

    /// <summary>Only a ledger that a node vouches for shows the network and the layout of such a lake.</summary>
    private async Task<Lake?> FindWithoutManifestAsync(ChainTie tie, CancellationToken cancel)
    {
        foreach (var layout in LakeLayout.Usual)
        {
            var lake = new Lake(name, files, layout, unpackers);
            if (await tie.ProveAsync(lake, cancel) is { } proven)
            {
                lake.Witness = lake.KeyOf(proven);
                return lake;
            }
        }

        return null;
    }
}
