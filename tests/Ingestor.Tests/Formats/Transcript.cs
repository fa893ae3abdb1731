using System.IO.Compression;
using System.Text.Json.Nodes;
using Ingestor.Tests.JsonRpc;
using Ingestor.Tests.Support;

namespace Ingestor.Tests.Formats;

/// <summary>Asks an app, and keeps every request with its answer, so that they can be asked again.</summary>
internal sealed class Transcript(ApiClient app)
{
    private static readonly string[] Headers = ["X-Complete", "X-Gaps", "X-Scope", "X-Ingested-Through", "X-Warnings"];

    private readonly List<Exchange> exchanges = [];

    public Task<string> TextAsync(string path) => KeepAsync(new(path, RpcCall: null));

    public async Task<JsonNode> GetAsync(string path) => JsonNode.Parse(await TextAsync(path))!;

    public async Task<JsonNode> RpcAsync(string method, object parameters) =>
        JsonNode.Parse(await KeepAsync(new("rpc", RpcCalls.Call(method, parameters))))!;

    /// <summary>Every page, following <c>next_cursor</c>.</summary>
    public async Task<List<JsonNode>> PagesAsync(string path)
    {
        List<JsonNode> pages = [await GetAsync(path)];
        while (pages[^1].Text("next_cursor") is { } cursor)
        {
            pages.Add(await GetAsync($"{path}&cursor={cursor}"));
        }

        return pages;
    }

    /// <summary>Every answer must be the same, byte for byte.</summary>
    public async Task AssertSameAsync(ApiClient other)
    {
        foreach (var (request, then) in exchanges)
        {
            var now = await AskAsync(other, request);
            AssertSame(request, then.Headers, now.Headers);
            AssertSame(request, then.Body, now.Body);
        }
    }

    /// <summary>New ledgers change totals and first pages, and not what follows a cursor into the past.</summary>
    public async Task AssertSameBelowCursorsAsync(ApiClient other)
    {
        var backwards = exchanges.FindAll(exchange =>
            exchange.Request.Path.Contains("order=desc", StringComparison.Ordinal)
            && exchange.Request.Path.Contains("cursor=", StringComparison.Ordinal)
        );
        Assert.NotEmpty(backwards);
        foreach (var (request, then) in backwards)
        {
            var now = await other.GetAsync(request.Path);
            AssertSame(request, JsonNode.Parse(then.Body)!["data"]!.ToJsonString(), now["data"]!.ToJsonString());
        }
    }

    private static void AssertSame(Request request, string then, string now)
    {
        if (then != now)
        {
            var from = Math.Max(0, then.AsSpan().CommonPrefixLength(now) - 200);
            Assert.Fail($"{request}\nwas    {Excerpt(then, from)}\nand is {Excerpt(now, from)}");
        }
    }

    private static string Excerpt(string text, int from) => text[from..Math.Min(text.Length, from + 500)];

    private static async Task<Answer> AskAsync(ApiClient app, Request request)
    {
        var method = request.RpcCall is null ? HttpMethod.Get : HttpMethod.Post;
        using var response = await app.SendAsync(method, request.Path, request.RpcCall, key: null);
        var isZip = response.Content.Headers.ContentType?.MediaType == "application/zip";
        var body = isZip ? await UnzipAsync(response.Content) : await response.Content.ReadAsStringAsync();
        Assert.True(response.IsSuccessStatusCode, $"{request} answered {(int)response.StatusCode}: {body}");

        var headers = Headers
            .Where(response.Headers.Contains)
            .Select(name => $"{name}: {response.Headers.GetValues(name).Single()}");
        return new(string.Join('\n', headers), body);
    }

    /// <summary>The names and texts of the files, without their dates.</summary>
    private static async Task<string> UnzipAsync(HttpContent content)
    {
        using var zip = new ZipArchive(await content.ReadAsStreamAsync());
        var files = new JsonObject();
        foreach (var entry in zip.Entries)
        {
            using var text = new StreamReader(entry.Open());
            files[entry.FullName] = await text.ReadToEndAsync();
        }

        return files.ToJsonString();
    }

    private async Task<string> KeepAsync(Request request)
    {
        var answer = await AskAsync(app, request);
        exchanges.Add(new(request, answer));
        return answer.Body;
    }

    private sealed record Request(string Path, string? RpcCall);

    private sealed record Answer(string Headers, string Body);

    private sealed record Exchange(Request Request, Answer Answer);
}
