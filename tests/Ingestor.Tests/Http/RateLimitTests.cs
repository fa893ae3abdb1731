using System.Net;
using System.Net.Sockets;
using Ingestor.Tests.Support;

namespace Ingestor.Tests.Http;

public sealed class RateLimitTests
{
    [Fact]
    public async Task A_client_past_its_limit_gets_a_429_whatever_it_claims_to_be_and_nobody_else_does()
    {
        await using var world = await World.StartAsync();
        var app = await world.StartAppAsync(("REQUESTS_PER_MINUTE", "3"));
        await app.GetAsync("v1/events");
        await app.GetAsync("v1/status");
        await ApiClient.ReadAsync(
            await app.SendAsync(HttpMethod.Post, "v1/admin/ingest", key: "wrong"),
            HttpStatusCode.Unauthorized
        );

        app.Http.DefaultRequestHeaders.Add("X-Forwarded-For", "127.0.0.9");
        var refused = await app.Http.GetAsync("v1/events");

        Assert.Equal(TimeSpan.FromMinutes(1), refused.Headers.RetryAfter?.Delta);
        Assert.True(refused.Headers.Contains("Access-Control-Allow-Origin"));
        var error = await ApiClient.ReadAsync(refused, HttpStatusCode.TooManyRequests);
        Assert.Equal("too many requests: the limit is 3 a minute", error.Text("error"));
        foreach (var path in new[] { "healthz/live", "healthz/ready", "health", "openapi.json" })
        {
            Assert.NotEqual(HttpStatusCode.TooManyRequests, (await app.Http.GetAsync(path)).StatusCode);
        }

        Assert.SkipWhen(OperatingSystem.IsMacOS(), "macOS has only one loopback address.");
        using var other = ClientAt(IPAddress.Parse("127.0.0.2"));
        Assert.Equal(HttpStatusCode.OK, (await other.GetAsync(new Uri(app.Url, "v1/events"))).StatusCode);
    }

    [Fact]
    public async Task There_is_no_limit_unless_this_setting_asks_for_one()
    {
        await using var world = await World.StartAsync();
        var app = await world.StartAppAsync(("RATE_LIMIT_PER_MINUTE", "1"));

        for (var i = 0; i < 100; i++)
        {
            await app.GetAsync("v1/events");
        }
    }

    private static HttpClient ClientAt(IPAddress address)
    {
        return new(new SocketsHttpHandler { ConnectCallback = ConnectAsync });

        async ValueTask<Stream> ConnectAsync(SocketsHttpConnectionContext context, CancellationToken cancel)
        {
            var socket = new Socket(address.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
            socket.Bind(new IPEndPoint(address, 0));
            await socket.ConnectAsync(context.DnsEndPoint, cancel);
            return new NetworkStream(socket, ownsSocket: true);
        }
    }
}
