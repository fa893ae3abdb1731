using System.Buffers;
using System.Text.Json;
using Ingestor.Functions.JsonRpc.Querying;
using Ingestor.Queries;

namespace Ingestor.Functions.JsonRpc;

/// <summary>
/// Runs the calls of a request and writes their replies. A method gives back what writes the members of its result.
/// </summary>
internal sealed class JsonRpcServer(GetEvents getEvents, QueryEvents queryEvents, NodeMethods node)
{
    /// <summary>The HTTP status and the body, which is empty if there were only notifications.</summary>
    public async Task<(int Status, ReadOnlyMemory<byte> Body)> AnswerAsync(
        ReadOnlyMemory<byte> requestBody,
        ErrorData readable,
        CancellationToken cancel
    )
    {
        var body = new ArrayBufferWriter<byte>(4096);
        await using var json = new Utf8JsonWriter(body, EventJson.WriterOptions);
        var status = StatusCodes.Status200OK;
        try
        {
            var request = JsonRpcRequest.Parse(requestBody.Span);
            if (request.Calls.All(call => call.IsNotification))
            {
                return (StatusCodes.Status204NoContent, default);
            }

            await WriteRepliesAsync(json, request, readable, cancel);
        }
        catch (JsonRpcError refusal)
        {
            status = StatusCodes.Status400BadRequest;
            WriteReply(json, id: null, "error", json => refusal.WriteMembers(json, readable));
        }

        await json.FlushAsync(cancel);
        return (status, body.WrittenMemory);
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

    private async Task WriteRepliesAsync(
        Utf8JsonWriter json,
        JsonRpcRequest request,
        ErrorData readable,
        CancellationToken cancel
    )
    {
        // No method changes anything, so one whose answer is not wanted need not run.
        var calls = request.Calls.Where(call => !call.IsNotification).ToList();
        var budget = ReplyBudget.For(pages: calls.Count(call => call.Method is "getEvents" or "queryEvents"));
        if (request.IsBatch)
        {
            json.WriteStartArray();
        }

        foreach (var call in calls)
        {
            try
            {
                WriteReply(json, call.Id, "result", await RunAsync(call, budget, cancel));
            }
            catch (JsonRpcError error)
            {
                WriteReply(json, call.Id, "error", json => error.WriteMembers(json, readable));
            }
        }

        if (request.IsBatch)
        {
            json.WriteEndArray();
        }
    }

    private Task<Action<Utf8JsonWriter>> RunAsync(JsonRpcCall call, ReplyBudget budget, CancellationToken cancel) =>
        call.Method switch
        {
            null => throw JsonRpcError.BadRequest("a call must be an object with \"jsonrpc\": \"2.0\" and a method"),
            "getEvents" => getEvents.AnswerAsync(EventParams.Read(call.Params), budget, cancel),
            "queryEvents" => queryEvents.AnswerAsync(QueryParams.Read(call.Params), budget, cancel),
            "getHealth" => node.HealthAsync(cancel),
            "getNetwork" => node.NetworkAsync(cancel),
            "getLatestLedger" => node.LatestLedgerAsync(cancel),
            var other => throw JsonRpcError.NoSuchMethod(other),
        };
}
