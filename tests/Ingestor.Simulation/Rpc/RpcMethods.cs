using System.Text.Json;

namespace Ingestor.Simulation;

/// <summary>Answers one JSON-RPC call with its <c>result</c> or its <c>error</c>.</summary>
internal static class RpcMethods
{
    public static async Task WriteReplyAsync(
        Utf8JsonWriter writer,
        SimNode node,
        RpcRequest request,
        JsonElement id,
        RpcFault? fault
    )
    {
        writer.WriteStartObject();
        writer.WriteString("jsonrpc", "2.0");
        writer.WritePropertyName("id");
        id.WriteTo(writer);
        try
        {
            var writeResult = ErrorFor(fault, request) is { } injected
                ? throw injected
                : await AnswerAsync(node, request);
            writer.WriteStartObject("result");
            writeResult(writer);
        }
        catch (RpcException error)
        {
            writer.WriteStartObject("error");
            writer.WriteNumber("code", error.Code);
            writer.WriteString("message", error.Message);
            if (error.Detail is not null)
            {
                writer.WriteString("data", error.Detail);
            }
        }

        writer.WriteEndObject();
        writer.WriteEndObject();
    }

    private static RpcException? ErrorFor(RpcFault? fault, RpcRequest request) =>
        fault switch
        {
            RpcFault.DatabaseError => RpcException.BadRequest(
                "db read failed for requested parameter: database is locked"
            ),
            RpcFault.ProcessingLimit => new(-32001, "[-32001] request exceeded processing limit threshold"),
            RpcFault.QueueFull => new(-32098, $"rpc queue for {request.Method} surpassed queue limit of 1000 requests"),
            _ => null,
        };

    private static async Task<Action<Utf8JsonWriter>> AnswerAsync(SimNode node, RpcRequest request)
    {
        var view = new NodeView(node.Chain, node.Version, node.OldestLedger, node.LatestLedger);
        var given = request.Params.ValueKind;
        if (given is not (JsonValueKind.Undefined or JsonValueKind.Null or JsonValueKind.Object))
        {
            throw RpcException.Malformed("params must be an object");
        }

        return request.Method switch
        {
            "getHealth"
            or "getNetwork"
            or "getLatestLedger"
            or "getVersionInfo" when given == JsonValueKind.Object && view.Version < RpcVersion.V25 =>
                throw RpcException.BadParams("no parameters accepted"),
            "getHealth" => NodeInfo.Health(node, view),
            "getNetwork" => NodeInfo.Network(view),
            "getLatestLedger" => NodeInfo.LatestLedger(view),
            "getVersionInfo" when view.Version >= RpcVersion.V21_4 => NodeInfo.VersionInfo(view),
            "getEvents" => await GetEvents.AnswerAsync(node, view, request),
            "getLedgerEntries" when node.HasLedgerEntries => GetLedgerEntries.Answer(node, view, request),
            "simulateTransaction" => SimulateTransaction.Answer(node, view, request),
            "getTransaction" => GetTransactions.One(view, request),
            "getTransactions" when view.Version >= RpcVersion.V21_4 => GetTransactions.Page(node, view, request),
            "getLedgers" when view.Version >= RpcVersion.V22_1_2 => GetLedgers.Answer(node, view, request),
            _ => throw new RpcException(-32601, "method not found", request.Method),
        };
    }
}
