using System.Buffers;
using System.Net;
using System.Text.Json;
using System.Text.Json.Nodes;
using Ingestor.Tests.Support;

namespace Ingestor.Tests.JsonRpc;

/// <summary>Raw JSON-RPC, to an archive or to a node.</summary>
internal static class RpcCalls
{
    public static string RpcUrl(this ApiClient app) => new Uri(app.Url, "rpc").ToString();

    /// <param name="parameters">JSON text, or an object to write as JSON.</param>
    public static string Call(string method, object? parameters = null, string id = "1") =>
        $$"""{"jsonrpc":"2.0","id":{{id}},"method":"{{method}}","params":{{parameters as string ?? JsonSerializer.Serialize(parameters)}}}""";

    /// <param name="url">Another server to send it to.</param>
    public static async Task<JsonNode> RpcAsync(
        this ApiClient app,
        string body,
        string url = "rpc",
        HttpStatusCode status = HttpStatusCode.OK
    ) => await ApiClient.ReadAsync(await app.SendAsync(HttpMethod.Post, url, body, key: null), status);

    public static async Task<JsonNode> ResultAsync(this ApiClient app, string method, object? parameters = null)
    {
        var reply = await app.RpcAsync(Call(method, parameters));
        Assert.False(reply.AsObject().ContainsKey("error"), reply["error"]?.ToJsonString());
        return reply["result"]!;
    }

    public static Task<JsonNode> EventsAsync(this ApiClient app, object parameters) =>
        app.ResultAsync("getEvents", parameters);

    public static Task<JsonNode> QueryAsync(this ApiClient app, object parameters) =>
        app.ResultAsync("queryEvents", parameters);

    public static async Task<JsonNode> ErrorAsync(this ApiClient app, string method, object? parameters)
    {
        var reply = await app.RpcAsync(Call(method, parameters));
        Assert.True(reply["error"] is not null, $"{Call(method, parameters)} gave {reply.ToJsonString()}");
        return reply["error"]!;
    }

    /// <summary>The range that a refusal names, such as <c>21-39</c>.</summary>
    public static async Task<string> GapAsync(this ApiClient app, object parameters, string method = "getEvents")
    {
        var error = await app.ErrorAsync(method, parameters);
        Assert.True(error["data"]?.Text("reason") == "gap", error.ToJsonString());
        var range = $"{error["data"]!["from"]}-{error["data"]!["to"]}";
        Assert.Equal(-32600, error.Number("code"));
        Assert.Contains($"does not hold ledgers {range}", error.Text("message"));
        return range;
    }

    /// <summary>The result of a method that was called directly.</summary>
    public static JsonNode ResultOf(Action<Utf8JsonWriter> writeMembers)
    {
        var body = new ArrayBufferWriter<byte>();
        using (var json = new Utf8JsonWriter(body))
        {
            json.WriteStartObject();
            writeMembers(json);
            json.WriteEndObject();
        }

        return JsonNode.Parse(body.WrittenSpan)!;
    }

    /// <summary>The parameters that continue a page of <c>queryEvents</c>.</summary>
    public static object Resume(JsonNode page, int? limit = null) => new { cursor = page.Text("cursor"), limit };

    public static object After(JsonNode page, int limit = 0) =>
        new { pagination = new { cursor = page.Text("cursor"), limit } };
}
