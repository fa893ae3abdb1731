using System.Text.Json;
using System.Text.RegularExpressions;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Sources.Rpc;

/// <summary>Finds out which network a node is on.</summary>
internal static partial class RpcNetwork
{
    // It goes into the commit row, which must stay small.
    private const int MaxPassphraseLength = 1000;

    /// <summary>
    /// Also notes on the node what its protocol says about its dialect, and refuses the releases that lose events.
    /// </summary>
    public static async Task<NetworkInfo> ReadNetworkAsync(this RpcNode node, CancellationToken cancel)
    {
        var network = await node.CallAsync("getNetwork", result => Read(result, node.Secrets), cancel);

        // A network cannot be on a protocol that is newer than its nodes.
        node.TakesRestWildcard = network.ProtocolVersion >= 23;
        node.Scheme ??= network.ProtocolVersion >= 23 ? IdScheme.V23 : IdScheme.V22;
        if (network.ProtocolVersion <= 21)
        {
            await RefuseIfItLosesEventsAsync(node, cancel);
        }

        return network;
    }

    private static NetworkInfo Read(JsonElement result, Secrets secrets)
    {
        var passphrase = result.Member("passphrase")?.GetString() ?? throw new FormatException("it has no passphrase");
        if (passphrase.Length > MaxPassphraseLength)
        {
            throw new FormatException($"its passphrase is over {MaxPassphraseLength} characters");
        }

        var protocol = result.Member("protocolVersion")?.AsInteger() ?? 0;
        return new(passphrase, (int)protocol, secrets.Hide(passphrase));
    }

    private static async Task RefuseIfItLosesEventsAsync(RpcNode node, CancellationToken cancel)
    {
        string version;
        try
        {
            version = await node.CallAsync("getVersionInfo", info => info.Member("version")?.ToString() ?? "", cancel);
        }
        catch (RpcException failure) when (!failure.IsTransient)
        {
            // The method came with v21.1, before the releases in question.
            return;
        }

        if (LosesEvents().Match(version) is { Success: true } release)
        {
            throw new RpcException(
                $"it runs stellar-rpc {release.Value}, which answers every request with a cursor with an empty page; "
                    + "upgrade it to v22 or later"
            );
        }
    }

    [GeneratedRegex(@"^v?21\.5\.[01](?![0-9])")]
    private static partial Regex LosesEvents();
}
