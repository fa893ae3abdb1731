using System.Text.Json;

namespace Ingestor.Simulation;

/// <summary>The methods without parameters, in which a node describes itself.</summary>
internal static class NodeInfo
{
    public static Action<Utf8JsonWriter> Health(SimNode node, NodeView view)
    {
        if (node.Empty || node.Stale)
        {
            throw RpcException.Internal(
                node.Empty
                    ? "[-32603] data stores are not initialized: DB is empty"
                    : "[-32603] latency (1m2s) since last known ledger closed is too high (>30s)"
            );
        }

        return writer =>
        {
            writer.WriteString("status", "healthy");
            if (view.Version >= RpcVersion.V21_4)
            {
                writer.WriteNumber("latestLedger", view.Latest);
                writer.WriteNumber("oldestLedger", view.Oldest);
                writer.WriteNumber("ledgerRetentionWindow", node.Retention);
            }

            if (view.Version >= RpcVersion.V27_1_0)
            {
                writer.WriteString("latestLedgerCloseTime", $"{view.LatestCloseTime}");
                writer.WriteString("oldestLedgerCloseTime", $"{view.OldestCloseTime}");
            }
        };
    }

    public static Action<Utf8JsonWriter> Network(NodeView view) =>
        writer =>
        {
            writer.WriteString("passphrase", view.Chain.Passphrase);
            writer.WriteNumber("protocolVersion", Release(view.Version).Major);
        };

    public static Action<Utf8JsonWriter> LatestLedger(NodeView view) =>
        writer =>
        {
            var hash = Addresses.Hash($"{view.Chain.Passphrase} {view.LatestCloseTime} {view.Latest}");
            writer.WriteString("id", Convert.ToHexStringLower(hash));
            writer.WriteNumber("protocolVersion", Release(view.Version).Major);
            writer.WriteNumber("sequence", view.Latest);
            if (view.Version >= RpcVersion.V25)
            {
                // Valid XDR that is zero but for the protocol, the close time and the sequence; the meta lists no
                // transactions.
                var header = new Xdr()
                    .U32((uint)Release(view.Version).Major)
                    .Raw(new byte[64])
                    .U64((ulong)view.LatestCloseTime)
                    .Raw(new byte[72])
                    .U32(view.Latest)
                    .Raw(new byte[172])
                    .ToArray();
                writer.WriteString("closeTime", $"{view.LatestCloseTime}");
                writer.WriteBase64String("headerXdr", header);
                writer.WriteBase64String(
                    "metadataXdr",
                    new Xdr().U32(0).Raw(hash).Raw(header).Raw(new byte[52]).ToArray()
                );
            }
        };

    public static Action<Utf8JsonWriter> VersionInfo(NodeView view) =>
        writer =>
        {
            var release = Release(view.Version);
            var commit = Addresses.HexHash($"{release}")[..40];
            writer.WriteString("version", $"{release}-{commit}");
            if (release.Major <= 22)
            {
                Write("commit_hash", "build_time_stamp", "captive_core_version", "protocol_version");
            }

            if (release.Major >= 22)
            {
                Write("commitHash", "buildTimestamp", "captiveCoreVersion", "protocolVersion");
            }

            void Write(string commitHash, string builtAt, string core, string protocol)
            {
                writer.WriteString(commitHash, commit);
                writer.WriteString(builtAt, "2026-01-01T00:00:00");
                writer.WriteString(core, $"stellar-core {release.Major}.0.0 ({commit})");
                writer.WriteNumber(protocol, release.Major);
            }
        };

    private static Version Release(RpcVersion version) =>
        version switch
        {
            RpcVersion.V20Rc => new(20, 0, 0),
            RpcVersion.V20 => new(20, 3, 0),
            RpcVersion.V21_4 => new(21, 4, 0),
            RpcVersion.V21_5_0 => new(21, 5, 0),
            RpcVersion.V21_5_2 => new(21, 5, 2),
            RpcVersion.V22_0 => new(22, 0, 0),
            RpcVersion.V22_1_2 => new(22, 1, 2),
            RpcVersion.V23 => new(23, 0, 0),
            RpcVersion.V25 => new(25, 0, 0),
            RpcVersion.V27_1_0 => new(27, 1, 0),
            RpcVersion.V27_1_1 => new(27, 1, 1),
            RpcVersion.V28 => new(28, 0, 0),
            _ => new(28, 1, 0),
        };
}
