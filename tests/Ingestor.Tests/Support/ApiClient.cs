using System.Net;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Ingestor.Tests.Support;

/// <summary>A running app, as its users reach it.</summary>
internal abstract class ApiClient(Uri url) : IAsyncDisposable
{
    public const string AdminKey = "admin-key-for-tests";

    public Uri Url => url;

    public HttpClient Http { get; } = new() { BaseAddress = url, Timeout = TimeSpan.FromMinutes(3) };

    /// <summary>The JSON body of a response, which must have this status.</summary>
    public static async Task<JsonNode> ReadAsync(
        HttpResponseMessage response,
        HttpStatusCode status = HttpStatusCode.OK
    )
    {
        using (response)
        {
            var body = await response.Content.ReadAsStringAsync();
            Assert.True(
                response.StatusCode == status,
                $"{response.RequestMessage?.RequestUri} answered {(int)response.StatusCode}, not {(int)status}: {body}"
            );
            return JsonNode.Parse(body, documentOptions: new JsonDocumentOptions { MaxDepth = 3000 })!;
        }
    }

    public async Task<JsonNode> GetAsync(string path, HttpStatusCode status = HttpStatusCode.OK) =>
        await ReadAsync(await Http.GetAsync(path), status);

    public Task<JsonNode> StatusAsync() => GetAsync("v1/status");

    /// <param name="body">JSON text, or an object to write as JSON.</param>
    public async Task<HttpResponseMessage> SendAsync(
        HttpMethod method,
        string path,
        object? body = null,
        string? key = AdminKey
    )
    {
        using var request = new HttpRequestMessage(method, path);
        request.Content = body is null
            ? null
            : new StringContent(body as string ?? JsonSerializer.Serialize(body), Encoding.UTF8, "application/json");
        request.Headers.Authorization = key is null ? null : new("Bearer", key);
        return await Http.SendAsync(request);
    }

    /// <summary>Posts with the admin key.</summary>
    public async Task<JsonNode> PostAsync(
        string path,
        object? body = null,
        HttpStatusCode status = HttpStatusCode.OK
    ) => await ReadAsync(await SendAsync(HttpMethod.Post, path, body), status);

    /// <summary>Runs one tick, and returns the status after it.</summary>
    public Task<JsonNode> TickAsync() => PostAsync("v1/admin/ingest");

    /// <summary>
    /// Ticks until the archive is live. A tick has a time budget, so a busy machine may need several.
    /// </summary>
    public async Task<JsonNode> CatchUpAsync()
    {
        for (var ticks = 1; ; ticks++)
        {
            var status = await TickAsync();
            if (status.Text("state") == "live" && status.Number("lag_ledgers") == 0)
            {
                return status;
            }

            Assert.True(ticks < 20, $"The archive does not catch up: {status}");
        }
    }

    /// <summary>The items of every page, following <c>next_cursor</c>.</summary>
    public async Task<List<JsonNode>> WalkAsync(string path)
    {
        var items = new List<JsonNode>();
        for (string? cursor = ""; cursor is not null; )
        {
            var page = await GetAsync($"{path}{(path.Contains('?') ? '&' : '?')}cursor={cursor}");
            items.AddRange(page.Items("data"));
            cursor = page.Text("next_cursor");
        }

        return items;
    }

    /// <summary>The ids of every match, oldest first.</summary>
    public async Task<List<string>> IdsAsync(string filters = "") =>
        (await WalkAsync($"v1/events?order=asc&limit=1000&fields=id&{filters}")).Ids();

    public virtual ValueTask DisposeAsync()
    {
        Http.Dispose();
        return ValueTask.CompletedTask;
    }
}
