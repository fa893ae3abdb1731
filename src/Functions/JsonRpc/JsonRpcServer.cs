using System.Buffers;
using System.Text.Json;
using System.Text.Unicode;
using Ingestor.Queries;
using Ingestor.Sources.Rpc;
using Ingestor.Stellar;

namespace Ingestor.Functions.JsonRpc;

/// <summary>
/// JSON-RPC 2.0: envelopes, batches and notifications. A method gives back what writes the members of its result.
/// </summary>
internal sealed class JsonRpcServer(GetEvents events, NodeMethods node)
{
    private const int MaxBatch = 100;

    // For all the events of one reply, so a batch shares it.
    private const int MaxEventBytes = 16 << 20;

    /// <summary>The HTTP status and the body, which is empty if there were only notifications.</summary>
    public async Task<(int Status, ReadOnlyMemory<byte> Body)> AnswerAsync(
        ReadOnlyMemory<byte> request,
        CancellationToken cancel
    )
    {
        var body = new ArrayBufferWriter<byte>(4096);
        await using var json = new Utf8JsonWriter(body, EventJson.WriterOptions);
        var status = StatusCodes.Status200OK;
        try
        {
            var (calls, isBatch) = Parse(request.Span);

            // No method changes anything, so one whose answer is not wanted need not run.
            calls.RemoveAll(call => call.IsNotification);
            if (calls.Count == 0)
            {
                return (StatusCodes.Status204NoContent, default);
            }

            await WriteRepliesAsync(json, calls, isBatch, cancel);
        }
        catch (JsonRpcError refusal)
        {
            status = StatusCodes.Status400BadRequest;
            WriteReply(json, id: null, "error", refusal.WriteMembers);
        }

        await json.FlushAsync(cancel);
        return (status, body.WrittenMemory);
    }

    private static (List<Call> Calls, bool IsBatch) Parse(ReadOnlySpan<byte> request)
    {
        try
        {
            var root = Utf8.IsValid(request)
                ? JsonElement.Parse(request, new JsonDocumentOptions { MaxDepth = ScValScanner.MaxDepth })
                : throw new JsonException();
            return root.ValueKind != JsonValueKind.Array
                ? ([Call.Read(root)], false)
                : root.GetArrayLength() switch
                {
                    0 => throw JsonRpcError.BadRequest("empty request batch"),
                    > MaxBatch => throw JsonRpcError.BadRequest($"the batch is over the limit of {MaxBatch} calls"),
                    _ => ([.. root.EnumerateArray().Select(Call.Read)], true),
                };
        }
        catch (Exception wrong) when (wrong is JsonException or InvalidOperationException)
        {
            throw JsonRpcError.NotJson(
                RequestReading.IsTooDeep(wrong) ? ScValScanner.TooDeep : "the body is not valid JSON"
            );
        }
    }

    private static void WriteReply(Utf8JsonWriter json, string? id, string member, Action<Utf8JsonWriter> writeMembers)
    {
        json.WriteStartObject();
        json.WriteString("jsonrpc", "2.0");
        json.WritePropertyName("id");
        json.WriteRawValue(id ?? "null", skipInputValidation: true);
        json.WriteStartObject(member);
        writeMembers(json);
        json.WriteEndObject();
        json.WriteEndObject();
    }

    private async Task WriteRepliesAsync(Utf8JsonWriter json, List<Call> calls, bool isBatch, CancellationToken cancel)
    {
        var (budget, maxBytes) = (
            GetEvents.NewBudget(),
            MaxEventBytes / Math.Max(1, calls.Count(call => call.Method == "getEvents"))
        );
        if (isBatch)
        {
            json.WriteStartArray();
        }

        foreach (var call in calls)
        {
            try
            {
                WriteReply(
                    json,
                    call.Id,
                    "result",
                    call.Method switch
                    {
                        null => throw JsonRpcError.BadRequest(
                            "a call must be an object with \"jsonrpc\": \"2.0\" and a method"
                        ),
                        "getEvents" => await events.AnswerAsync(
                            EventParams.Read(call.Params),
                            budget,
                            maxBytes,
                            cancel
                        ),
                        "getHealth" => await node.HealthAsync(cancel),
                        "getNetwork" => await node.NetworkAsync(cancel),
                        "getLatestLedger" => await node.LatestLedgerAsync(cancel),
                        var other => throw JsonRpcError.NoSuchMethod(other),
                    }
                );
            }
            catch (JsonRpcError error)
            {
                WriteReply(json, call.Id, "error", error.WriteMembers);
            }
        }

        if (isBatch)
        {
            json.WriteEndArray();
        }
    }

    /// <param name="Id">As it was sent, so that no digit of a long number is lost.</param>
    /// <param name="Method"><c>null</c> if this is no valid call.</param>
    private sealed record Call(string? Id, string? Method, JsonElement? Params)
    {
        public bool IsNotification => Id is null && Method is not null;

        public static Call Read(JsonElement call) =>
            new(
                call.ValueKind == JsonValueKind.Object && call.TryGetProperty("id", out var id)
                    ? id.GetRawText()
                    : null,
                Text(call, "jsonrpc") == "2.0" ? Text(call, "method") : null,
                call.Member("params")
            );

        private static string? Text(JsonElement call, string member) =>
            call.Member(member) is { ValueKind: JsonValueKind.String } text ? text.GetString() : null;
    }
}
