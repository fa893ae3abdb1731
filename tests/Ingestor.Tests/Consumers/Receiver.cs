using System.Collections.Concurrent;
using System.Text.Json.Nodes;
using Ingestor.Tests.Support;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;

namespace Ingestor.Tests.Consumers;

/// <summary>A request that a webhook sent.</summary>
internal sealed record Received(string Path, Dictionary<string, string> Headers, string Body)
{
    public string Id => Headers["webhook-id"];

    public JsonNode Json => JsonNode.Parse(Body)!;

    public List<JsonNode> Events => Json.Items("data");
}

/// <summary>A webhook's receiver on a free loopback port.</summary>
internal sealed class Receiver(WebApplication app) : IAsyncDisposable
{
    private readonly ConcurrentQueue<Received> requests = [];

    public static string Secret { get; } = "whsec_" + Convert.ToBase64String("a key that is only used in tests"u8);

    /// <summary>It has a path and a query that must stay as secret as <see cref="Secret"/>.</summary>
    public string Url => $"{app.Urls.Single()}/hidden-path?token=hidden-token";

    /// <summary>Gives the status to answer with.</summary>
    public Func<HttpContext, Task<int>> Answer { get; set; } = _ => Task.FromResult(204);

    /// <summary>Every request, acknowledged or not, in the order of arrival.</summary>
    public IReadOnlyList<Received> Requests => [.. requests];

    /// <summary>The events of every delivery, each delivery counted once.</summary>
    public List<JsonNode> Events =>
        [.. Requests.DistinctBy(request => request.Id).SelectMany(request => request.Events)];

    public static async Task<Receiver> StartAsync(World world)
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().UseUrls("http://127.0.0.1:0");
        var app = builder.Build();
        var receiver = new Receiver(app);
        app.Run(receiver.ReceiveAsync);
        await app.StartAsync();
        return world.Own(receiver);
    }

    /// <summary>The settings of a webhook that posts here.</summary>
    public (string Name, string? Value)[] Settings(string name, string? from = "oldest", string? filter = null) =>
        [
            ($"WEBHOOKS__{name}__URL", Url),
            ($"WEBHOOKS__{name}__SECRET", Secret),
            ($"WEBHOOKS__{name}__FROM_LEDGER", from),
            ($"WEBHOOKS__{name}__FILTER", filter),
        ];

    public async ValueTask DisposeAsync()
    {
        await app.StopAsync(new CancellationToken(canceled: true));
        await app.DisposeAsync();
    }

    private async Task ReceiveAsync(HttpContext http)
    {
        using var body = new StreamReader(http.Request.Body);
        var headers = http.Request.Headers.ToDictionary(
            header => header.Key.ToLowerInvariant(),
            header => header.Value.ToString()
        );
        requests.Enqueue(new(http.Request.Path + http.Request.QueryString, headers, await body.ReadToEndAsync()));
        http.Response.StatusCode = await Answer(http);
    }
}
