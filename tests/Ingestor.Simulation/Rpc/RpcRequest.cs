using System.Text.Json;

namespace Ingestor.Simulation;

/// <summary>One JSON-RPC call that a node received. <paramref name="Path"/> includes the query.</summary>
public sealed record RpcRequest(
    string Method,
    JsonElement Params,
    IReadOnlyDictionary<string, string> Headers,
    string Path
)
{
    public uint? StartLedger => Params.Number("startLedger");

    public uint? EndLedger => Params.Number("endLedger");

    public string? Cursor => Params.Member("pagination", JsonValueKind.Object)?.Text("cursor");

    public uint? Limit => Params.Member("pagination", JsonValueKind.Object)?.Number("limit");

    public override string ToString() => $"{Method} {Params}";

    internal bool WantsJson(RpcVersion version) =>
        version >= RpcVersion.V21_5_0
        && Params.Text("xdrFormat") switch
        {
            null or "" or "base64" => false,
            "json" => true,
            var other => throw RpcException.BadParams($"got '{other}': expected base64, json for optional 'xdrFormat'"),
        };
}
