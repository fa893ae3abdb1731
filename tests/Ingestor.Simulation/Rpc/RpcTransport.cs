using System.Buffers;
using System.Text.Encodings.Web;
using System.Text.Json;
using Microsoft.AspNetCore.Http;

namespace Ingestor.Simulation;

/// <summary>A node's HTTP side, and the gateway in front of it: framing, batches, and the faults of the wire.</summary>
internal static class RpcTransport
{
    private const int MaxBodyBytes = 512 * 1024;
    private const string GatewayPage =
        "<!DOCTYPE html><html><head><title>502 Bad Gateway</title></head><body><h1>Bad Gateway</h1></body></html>";

    public static readonly JsonWriterOptions Compact = new()
    {
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
        SkipValidation = true,
    };

    public static async Task HandleAsync(SimNode node, HttpContext http)
    {
        if (node.Down)
        {
            http.Abort();
        }
        else if (!HttpMethods.IsPost(http.Request.Method))
        {
            await SendAsync(http, 405);
        }
        else if (
            http.Request.ContentType?.Replace(" ", "").ToLowerInvariant()
            is not ("application/json" or "application/json;charset=utf-8")
        )
        {
            await SendAsync(http, 415);
        }
        else if (await ReadAsync(http.Request) is { } body)
        {
            await AnswerAsync(node, http, body);
        }
        else
        {
            await SendAsync(http, 500, "text/plain", "[-32700] invalid request value");
        }
    }

    private static async Task<JsonElement?> ReadAsync(HttpRequest request)
    {
        using var body = new MemoryStream();
        await request.Body.CopyToAsync(body);
        try
        {
            return body.Length > MaxBodyBytes ? null : JsonElement.Parse(body.ToArray());
        }
        catch (JsonException)
        {
            return null;
        }
    }

    private static async Task AnswerAsync(SimNode node, HttpContext http, JsonElement body)
    {
        var isBatch = body.ValueKind == JsonValueKind.Array;
        var headers = http.Request.Headers.ToDictionary(
            header => header.Key,
            header => header.Value.ToString(),
            StringComparer.OrdinalIgnoreCase
        );
        var calls = new List<(RpcRequest Request, JsonElement Id, RpcFault? Fault)>();
        foreach (var call in isBatch ? body.EnumerateArray().ToArray() : [body])
        {
            var request = new RpcRequest(
                Member(call, "method").ToString(),
                Member(call, "params"),
                headers,
                $"{http.Request.Path}{http.Request.QueryString}"
            );
            node.Record(request);
            if (node.RequiredHeader is var (name, value) && headers.GetValueOrDefault(name) != value)
            {
                await SendAsync(http, 401, "text/plain", "Unauthorized");
                return;
            }

            await (node.BeforeRequest?.Invoke(request) ?? Task.CompletedTask).WaitAsync(http.RequestAborted);
            await Task.Delay(node.Delays.GetValueOrDefault(request.Method), http.RequestAborted);

            if (node.SizeLimit is { } limit && limit.Refuses(request, node.LatestLedger))
            {
                await RefuseAsync(http, limit.Refusal);
                return;
            }

            // The faults from here on spoil a page of events, and are taken once there is one.
            var fault = node.TakeFault(request, fault => fault < RpcFault.EventsOutOfOrder);
            if (InsteadOfReply(node, http, fault) is { } failure)
            {
                await failure;
                return;
            }

            calls.Add((request, Member(call, "id"), fault));
        }

        // A call without an id is a notification, and gets no reply.
        calls.RemoveAll(call => call.Id.ValueKind == JsonValueKind.Undefined);
        await (calls.Count == 0 ? SendAsync(http, 204) : ReplyAsync(node, http, calls, isBatch));
    }

    private static async Task ReplyAsync(
        SimNode node,
        HttpContext http,
        List<(RpcRequest Request, JsonElement Id, RpcFault? Fault)> calls,
        bool isBatch
    )
    {
        if (!isBatch && TapePage.For(node, calls[0].Request) is { } page)
        {
            await page.SendAsync(http, calls[0].Id);
            return;
        }

        var reply = new ArrayBufferWriter<byte>();
        foreach (var (request, id, fault) in calls)
        {
            reply.Write(
                !isBatch ? ""u8
                : reply.WrittenCount == 0 ? "["u8
                : ","u8
            );
            using var writer = new Utf8JsonWriter(reply, Compact);
            await RpcMethods.WriteReplyAsync(writer, node.BackEnd?.Invoke(request) ?? node, request, id, fault);
        }

        reply.Write(isBatch ? "]"u8 : ""u8);
        var cut = calls
            .Select(call => call.Fault)
            .FirstOrDefault(fault => fault is RpcFault.CutShort or RpcFault.TruncatedJson);
        var sent = reply.WrittenMemory[..(cut is null ? reply.WrittenCount : reply.WrittenCount / 2)];

        // Kestrel closes the connection when a reply ends short of its length.
        http.Response.ContentLength = cut == RpcFault.CutShort ? reply.WrittenCount : sent.Length;
        http.Response.ContentType = "application/json";
        await http.Response.Body.WriteAsync(sent, http.RequestAborted);
    }

    private static Task? InsteadOfReply(SimNode node, HttpContext http, RpcFault? fault)
    {
        switch (fault)
        {
            case RpcFault.RateLimited:
                http.Response.Headers.RetryAfter = $"{(int)node.RetryAfter.TotalSeconds}";
                return SendAsync(http, 429, "text/plain", "Too Many Requests");
            case RpcFault.Redirect:
                http.Response.Headers.Location = $"{node.Url}redirected";
                return SendAsync(http, 307);
            case RpcFault.ConnectionReset:
                http.Abort();
                return Task.CompletedTask;
            default:
                return fault switch
                {
                    RpcFault.InternalServerError => SendAsync(http, 500, "text/plain", "Internal Server Error"),
                    RpcFault.Unavailable => SendAsync(http, 503),
                    RpcFault.GatewayTimeout => SendAsync(http, 504),
                    RpcFault.GatewayHtml => SendAsync(http, 502, "text/html", GatewayPage),
                    RpcFault.HtmlUnder200 => SendAsync(http, 200, "text/html", GatewayPage),
                    RpcFault.Hang => Task.Delay(Timeout.Infinite, http.RequestAborted),
                    RpcFault.EndlessReply => SendEndlesslyAsync(http),
                    _ => null,
                };
        }
    }

    private static Task RefuseAsync(HttpContext http, int refusal)
    {
        if (refusal > 0)
        {
            return SendAsync(http, refusal);
        }

        var error = $$"""{"code":{{refusal}},"message":"that is more than your plan allows"}""";
        return SendAsync(http, 200, "application/json", $$"""{"jsonrpc":"2.0","id":1,"error":{{error}}}""");
    }

    private static async Task SendEndlesslyAsync(HttpContext http)
    {
        await SendAsync(
            http,
            200,
            "application/json",
            """{"jsonrpc":"2.0","id":1,"result":{"events":[{"value":" """.TrimEnd()
        );
        var filler = new byte[64 * 1024];
        Array.Fill(filler, (byte)'A');

        // It stalls after a gibibyte, so that a client without a limit fails its test and not the machine.
        for (var sent = 0; sent < 1 << 30; sent += filler.Length)
        {
            await http.Response.Body.WriteAsync(filler, http.RequestAborted);
        }

        await Task.Delay(Timeout.Infinite, http.RequestAborted);
    }

    private static Task SendAsync(HttpContext http, int status, string? contentType = null, string? body = null)
    {
        http.Response.StatusCode = status;
        http.Response.ContentType = contentType;
        return body is null ? Task.CompletedTask : http.Response.WriteAsync(body);
    }

    private static JsonElement Member(JsonElement call, string name) =>
        call.ValueKind == JsonValueKind.Object && call.TryGetProperty(name, out var member) ? member : default;
}
