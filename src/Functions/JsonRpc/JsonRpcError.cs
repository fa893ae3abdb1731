using System.Text.Json;
using System.Text.Json.Nodes;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Functions.JsonRpc;

/// <summary>What a client can read in an error's <c>data</c>.</summary>
internal enum ErrorData
{
    TextOrObject,
    TextOnly,
}

/// <summary>
/// Ends one call with a JSON-RPC error. Clients tell errors apart by their wording, so where a node has one, it is the
/// node's.
/// </summary>
/// <param name="data">Text, or an object. Some clients do not get an object, so the message must say as much.</param>
internal sealed class JsonRpcError(int code, string message, JsonNode? data = null) : Exception(message)
{
    public static JsonRpcError NotJson(string message) => new(-32700, message);

    public static JsonRpcError BadRequest(string message) => new(-32600, message);

    public static JsonRpcError NoSuchMethod(string method) => new(-32601, "method not found", method);

    public static JsonRpcError BadParams(string message, JsonNode? data = null) => new(-32602, message, data);

    /// <summary>Parameters that cannot even be read.</summary>
    public static JsonRpcError Malformed(string detail) => BadParams("invalid parameters", detail);

    public static JsonRpcError Internal(string message) => new(-32603, message);

    /// <summary>
    /// Worded unlike a node's range error, which a client would answer by skipping to the oldest ledger.
    /// </summary>
    public static JsonRpcError Gap(LedgerRange gap, string advice) =>
        new(
            -32600,
            $"the archive does not hold ledgers {gap} for these filters; {advice}",
            new JsonObject
            {
                ["reason"] = "gap",
                ["from"] = gap.From,
                ["to"] = gap.To,
            }
        );

    public void WriteMembers(Utf8JsonWriter json, ErrorData readable)
    {
        json.WriteNumber("code", code);
        json.WriteString("message", Message);
        if (data is JsonValue || (data is JsonObject && readable == ErrorData.TextOrObject))
        {
            json.WritePropertyName("data");
            data.WriteTo(json);
        }
    }
}
