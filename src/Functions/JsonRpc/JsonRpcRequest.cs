using System.Text.Json;
using System.Text.Unicode;
using Ingestor.Sources.Rpc;
using Ingestor.Stellar;

namespace Ingestor.Functions.JsonRpc;

/// <summary>The body of a JSON-RPC 2.0 request: one call, or a batch of them.</summary>
internal sealed record JsonRpcRequest(IReadOnlyList<JsonRpcCall> Calls, bool IsBatch)
{
    private const int MaxBatch = 100;

    public static JsonDocumentOptions JsonOptions { get; } = new() { MaxDepth = ScValScanner.MaxDepth };

    /// <summary>Throws a <see cref="JsonRpcError"/> if the request is refused as a whole.</summary>
    public static JsonRpcRequest Parse(ReadOnlySpan<byte> body)
    {
        try
        {
            return Utf8.IsValid(body) ? Read(JsonElement.Parse(body, JsonOptions)) : throw new JsonException();
        }
        catch (Exception wrong) when (wrong is JsonException or InvalidOperationException)
        {
            throw JsonRpcError.NotJson(
                RequestReading.IsTooDeep(wrong) ? ScValScanner.TooDeep : "the body is not valid JSON"
            );
        }
    }

    private static JsonRpcRequest Read(JsonElement root)
    {
        if (root.ValueKind != JsonValueKind.Array)
        {
            return new([JsonRpcCall.Read(root)], IsBatch: false);
        }

        return root.GetArrayLength() switch
        {
            0 => throw JsonRpcError.BadRequest("empty request batch"),
            > MaxBatch => throw JsonRpcError.BadRequest($"the batch is over the limit of {MaxBatch} calls"),
            _ => new([.. root.EnumerateArray().Select(JsonRpcCall.Read)], IsBatch: true),
        };
    }
}

/// <param name="Id">As it was sent, so that no digit of a long number is lost.</param>
/// <param name="Method"><c>null</c> if this is no valid call.</param>
internal sealed record JsonRpcCall(string? Id, string? Method, JsonElement? Params)
{
    public bool IsNotification => Id is null && Method is not null;

    public static JsonRpcCall Read(JsonElement call) =>
        new(
            call.ValueKind == JsonValueKind.Object && call.TryGetProperty("id", out var id) ? id.GetRawText() : null,
            Text(call, "jsonrpc") == "2.0" ? Text(call, "method") : null,
            call.Member("params")
        );

    private static string? Text(JsonElement call, string member) =>
        call.Member(member) is { ValueKind: JsonValueKind.String } text ? text.GetString() : null;
}
