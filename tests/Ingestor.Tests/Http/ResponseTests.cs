using System.IO.Compression;
using System.Net;
using Ingestor.Functions.Telemetry;
using Ingestor.Tests.Support;
using Microsoft.Extensions.DependencyInjection;
using static Ingestor.Tests.Support.ApiClient;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Http;

public class ResponseTests
{
    [Fact]
    public async Task Answers_are_compressed_on_request_but_a_stream_never_is()
    {
        await using var world = await StartAsync();
        world.CloseThrough(50, every: 1, A);
        var app = await world.IngestAsync();

        foreach (var path in new[] { "/v1/events?limit=50", "/v1/events/export", "/v1/events/export?as=csv" })
        {
            var plain = await app.Http.GetStringAsync(path);
            foreach (var encoding in new[] { "gzip", "br" })
            {
                using var response = await app.AskAsync($"GET {path}", ("Accept-Encoding", encoding));
                using var packed = new MemoryStream(await response.Content.ReadAsByteArrayAsync());
                using var text = new StreamReader(
                    encoding == "br"
                        ? new BrotliStream(packed, CompressionMode.Decompress)
                        : new GZipStream(packed, CompressionMode.Decompress)
                );
                Assert.Equal((encoding, plain), (response.Header("Content-Encoding"), await text.ReadToEndAsync()));
                Assert.InRange(packed.Length, 1, plain.Length / 2);
            }
        }

        using var stream = await app.AskAsync("GET /v1/events/stream", ("Accept-Encoding", "gzip, br"));
        Assert.Equal(("text/event-stream", null), (stream.Header("Content-Type"), stream.Header("Content-Encoding")));
    }

    [Fact]
    public async Task An_ETag_holds_until_the_answer_changes()
    {
        await using var world = await StartAsync();
        world.CloseThrough(5, every: 1, A);
        var app = await world.IngestAsync();
        using var first = await app.AskAsync("GET /v1/events");
        var tag = first.Header("ETag")!;

        foreach (var known in new[] { tag, tag[2..], $"\"other\", {tag}", "*" })
        {
            using var again = await app.AskAsync(
                "GET /v1/events",
                ("If-None-Match", known),
                ("Accept-Encoding", "gzip")
            );
            Assert.Equal(
                (HttpStatusCode.NotModified, tag, ""),
                (again.StatusCode, again.Header("ETag"), await again.Content.ReadAsStringAsync())
            );
        }

        Assert.Equal("private, no-cache", first.Header("Cache-Control"));
        Assert.Equal(200, await app.StatusOfAsync("GET /v1/events", ("If-None-Match", "no tag")));
        Assert.Equal(200, await app.StatusOfAsync("GET /v1/events?limit=1", ("If-None-Match", tag)));
        Assert.Equal(400, await app.StatusOfAsync("GET /v1/events?limit=abc", ("If-None-Match", "*")));
        world.CloseThrough(6, every: 1, A);
        await app.TickAsync();
        Assert.Equal(200, await app.StatusOfAsync("GET /v1/events", ("If-None-Match", tag)));
    }

    [Fact]
    public async Task With_storage_down_every_lookup_says_when_to_retry_and_then_recovers()
    {
        await using var world = await StartAsync();
        world.CloseThrough(5, every: 1, A);
        var app = await world.IngestAsync();
        string[] paths =
        [
            "/v1/events",
            $"/v1/events/{A}",
            $"/v1/events/tx/{world.Chain.Events()[0].TxHash}",
            $"/v1/events/id/{world.Chain.Events()[0].Id}",
            "/v1/events/stream",
            "/v1/events/export",
            "/v1/contracts",
            $"/v1/contracts/{A}",
            "/v1/status",
            "/status",
        ];
        world.Storage.Down = true;

        foreach (
            var response in await Task.WhenAll(
                paths
                    .Select(path => app.AskAsync($"GET {path}"))
                    .Append(app.AskAsync("POST /v1/admin/ingest", Requests.Bearer(AdminKey)))
            )
        )
        {
            Assert.Equal(("5", null), (response.Header("Retry-After"), response.Header("ETag")));
            Assert.Matches(
                @"^storage failed on table \w+: [^\n]+$",
                (await ReadAsync(response, HttpStatusCode.ServiceUnavailable)).Text("error")
            );
        }

        world.Storage.Down = false;
        Assert.All(await Task.WhenAll(paths.Select(path => app.StatusOfAsync($"GET {path}"))), status =>
            Assert.Equal(200, status)
        );
    }

    [Fact]
    public async Task A_bug_shows_the_caller_nothing_and_is_logged_under_the_request_id()
    {
        await using var world = await StartAsync();
        var app = await world.StartAppAsync(null, services => services.AddSingleton<IMetricSource, BrokenSource>());

        var response = await app.AskAsync("GET /metrics", ("x-request-id", "trace-42"));

        Answers.AssertJson(
            """{"error":"internal server error"}""",
            await ReadAsync(response, HttpStatusCode.InternalServerError)
        );
        Assert.Matches(
            "^Error: A request to /metrics failed; its x-request-id is trace-42 .*a deliberate bug",
            Assert.Single(app.Logs)
        );
    }

    [Theory]
    [InlineData("GET /v1/admin/ingest", "POST")]
    [InlineData("DELETE /V1/events/tx/abc/", "GET")]
    [InlineData("POST /health", "GET, HEAD")]
    [InlineData("GET /rpc", "POST")]
    [InlineData("PUT /rpc", "POST")]
    public async Task A_wrong_method_is_told_the_right_one(string line, string allowed)
    {
        await using var world = await StartAsync();
        var app = await world.StartAppAsync();

        var response = await app.AskAsync(line);

        Assert.Equal(allowed, response.Header("Allow"));
        Assert.Equal(
            $"this route takes only {allowed}",
            (await ReadAsync(response, HttpStatusCode.MethodNotAllowed)).Text("error")
        );
    }

    private sealed class BrokenSource : IMetricSource
    {
        public Task WriteAsync(MetricWriter metrics, CancellationToken cancel) =>
            throw new InvalidOperationException("a deliberate bug");
    }
}
