using System.Text.RegularExpressions;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Rpc;

/// <summary>The network that a node is on.</summary>
internal sealed partial record NodeIdentity(string Passphrase, int ProtocolVersion)
{
    /// <summary>
    /// Also notes on the node what its protocol says about its dialect, and refuses the releases that lose events.
    /// </summary>
    public static async Task<NodeIdentity> ReadAsync(RpcNode node, CancellationToken cancel)
    {
        var identity = await node.CallAsync(
            "getNetwork",
            network => new NodeIdentity(
                network.Member("passphrase")?.GetString() ?? throw new FormatException("it has no passphrase"),
                (int)(network.Member("protocolVersion")?.AsInteger() ?? 0)
            ),
            cancel
        );

        // A network cannot be on a protocol that is newer than its nodes.
        node.TakesRestWildcard = identity.ProtocolVersion >= 23;
        node.Scheme ??= identity.ProtocolVersion >= 23 ? IdScheme.V23 : IdScheme.V22;
        if (
            identity.ProtocolVersion <= 21
            && LosesEvents().Match(await ReadVersionAsync(node, cancel)) is { Success: true } release
        )
        {
            throw new RpcException(
                $"it runs stellar-rpc {release.Value}, which answers every request with a cursor with an empty page; upgrade it to v22 or later"
            );
        }

        return identity;
    }

    private static async Task<string> ReadVersionAsync(RpcNode node, CancellationToken cancel)
    {
        try
        {
            return await node.CallAsync("getVersionInfo", info => info.Member("version")?.ToString() ?? "", cancel);
        }
        catch (RpcException failure) when (!failure.IsTransient)
        {
            // The method came with v21.1.
            return "";
        }
    }

    [GeneratedRegex(@"^v?21\.5\.[01](?![0-9])")]
    private static partial Regex LosesEvents();
}
