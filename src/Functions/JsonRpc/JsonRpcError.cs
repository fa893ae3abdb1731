using System.Text.Json;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Functions.JsonRpc;

/// <summary>
/// Ends one call with a JSON-RPC error. Clients tell errors apart by their wording, so where a node has one, it is the
/// node's.
/// </summary>
internal sealed class JsonRpcError(int code, string message, Action<Utf8JsonWriter>? writeData = null)
    : Exception(message)
{
    public static JsonRpcError NotJson(string message) => new(-32700, message);

    public static JsonRpcError BadRequest(string message) => new(-32600, message);

    public static JsonRpcError NoSuchMethod(string method) =>
        new(-32601, "method not found", json => json.WriteStringValue(method));

    public static JsonRpcError BadParams(string message) => new(-32602, message);

    /// <summary>Parameters that cannot even be read.</summary>
    public static JsonRpcError Malformed(string detail) =>
        new(-32602, "invalid parameters", json => json.WriteStringValue(detail));

    public static JsonRpcError Internal(string message) => new(-32603, message);

    /// <summary>
    /// Worded unlike a node's range error, which a client would answer by skipping to the oldest ledger.
    /// </summary>
    public static JsonRpcError Gap(LedgerRange gap, string advice) =>
        new(-32600, $"the archive does not hold ledgers {gap} for these filters; {advice}", json =>
        {
            json.WriteStartObject();
            json.WriteString("reason", "gap");
            json.WriteNumber("from", gap.From);
            json.WriteNumber("to", gap.To);
            json.WriteEndObject();
        });

    public void WriteMembers(Utf8JsonWriter json)
    {
        json.WriteNumber("code", code);
        json.WriteString("message", Message);
        if (writeData is not null)
        {
            json.WritePropertyName("data");
            writeData(json);
        }
    }
}
