using System.Net.Http.Json;
using System.Text.Json.Nodes;
using Ingestor.Simulation;

namespace Ingestor.Tests.Simulation;

/// <summary>Bare JSON-RPC calls, which keep the product's client out of the simulator's own tests.</summary>
internal static class NodeCalls
{
    private static readonly HttpClient Http = new(
        new SocketsHttpHandler { UseProxy = false, AllowAutoRedirect = false }
    );

    public static Task<HttpResponseMessage> PostAsync(this SimNode node, object body) =>
        Http.PostAsJsonAsync(node.Url, body);

    public static async Task<JsonNode> CallAsync(this SimNode node, string method, object? parameters = null)
    {
        using var response = await node.PostAsync(
            new
            {
                jsonrpc = "2.0",
                id = 1,
                method,
                @params = parameters is string text ? JsonNode.Parse(text) : parameters,
            }
        );
        return JsonNode.Parse(await response.Content.ReadAsStringAsync())!;
    }

    public static async Task<JsonNode> ResultAsync(this SimNode node, string method, object? parameters = null)
    {
        var reply = await node.CallAsync(method, parameters);
        return reply["result"] ?? throw new InvalidOperationException(reply.ToJsonString());
    }

    public static async Task<string> ErrorAsync(this SimNode node, string method, object? parameters = null)
    {
        var error = (await node.CallAsync(method, parameters))["error"];
        return $"{error?["code"]} {error?["message"]}";
    }

    public static async Task<string[]> EventIdsAsync(this SimNode node, object parameters) =>
        (await node.ResultAsync("getEvents", parameters))["events"].Texts("id");

    public static string[] Texts(this JsonNode? list, string? member = null) =>
        [.. list!.AsArray().Select(item => (member is null ? item : item![member])!.ToString())];
}
