using System.Net;
using System.Text.Json.Nodes;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Support.Answers;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Http;

/// <summary>What a client that was written for SorobanPulse relies on.</summary>
public class SorobanPulseTests
{
    [Fact]
    public async Task Pages_rows_and_status_have_its_members()
    {
        await using var world = await StartAsync();
        world.CloseThrough(30, every: 1, A);
        var app = await world.IngestAsync();
        var all = world.Chain.Events();
        var last = all[^1];

        var page = await app.GetAsync(
            "v1/events?page=2&limit=3&exact_count=true&event_type=contract&from_ledger=11&to_ledger=20&fields=ledger,unknown"
        );
        AssertJson(
            """{"data":[{"ledger":17},{"ledger":16},{"ledger":15}],"total":10,"page":2,"limit":3,"approximate":false}""",
            Only(page, "data", "total", "page", "limit", "approximate")
        );

        foreach (var path in new[] { $"v1/events/{A}", $"v1/events/contract/{A}" })
        {
            page = await app.GetAsync(path);
            Assert.Equal(A, page.Text("contract_id"));
            AssertEvents(all.Reverse().Take(20), page.Items("data"));
        }

        page = await app.GetAsync($"v1/events/tx/{last.TxHash}");
        Assert.Equal(last.TxHash, page.Text("tx_hash"));
        AssertJson(
            $$$"""{"contract_id":"{{{A}}}","event_type":"contract","tx_hash":"{{{last.TxHash}}}","ledger":30,"event_data":{"topic":["{{{last.Topics[0]}}}","{{{last.Topics[1]}}}"],"value":"{{{last.Value}}}"}}""",
            Only(Assert.Single(page.Items("data")), "contract_id", "event_type", "tx_hash", "ledger", "event_data")
        );
        Assert.Empty((await app.GetAsync($"v1/events/tx/{new string('0', 64)}")).Items("data"));

        var status = (await app.GetAsync("status")).AsObject();
        Assert.InRange(status.Number("uptime_secs"), 0, 86_400);
        status.Remove("uptime_secs");
        AssertJson(
            $$"""{"version":"{{Diagnostics.Version}}","current_ledger":30,"latest_ledger":30,"lag_ledgers":0,"total_events":{{all.Count}},"indexer_status":"running"}""",
            status
        );
    }

    [Fact]
    public async Task Health_has_its_bodies_on_both_routes()
    {
        await using var world = await StartAsync();
        world.CloseThrough(3, every: 1, A);
        var app = await world.StartAppAsync();
        await AssertHealthAsync(
            HttpStatusCode.ServiceUnavailable,
            """{"status":"degraded","db":"ok","indexer":"stalled","last_poll_secs_ago":0}"""
        );

        await app.CatchUpAsync();
        await AssertHealthAsync(HttpStatusCode.OK, """{"status":"ok","db":"ok","indexer":"ok"}""");

        world.Storage.Down = true;
        await AssertHealthAsync(
            HttpStatusCode.ServiceUnavailable,
            """{"status":"degraded","db":"unreachable","indexer":"stalled"}"""
        );

        async Task AssertHealthAsync(HttpStatusCode status, string body)
        {
            Assert.All(
                await Task.WhenAll(app.GetAsync("health", status), app.GetAsync("healthz/ready", status)),
                answer => AssertJson(body, answer)
            );
            Assert.Equal((int)status, await app.StatusOfAsync("HEAD /health"));
            AssertJson("""{"status":"alive"}""", await app.GetAsync("healthz/live"));
        }
    }

    [Fact]
    public async Task Errors_have_its_texts()
    {
        await using var world = await StartAsync();
        var app = await world.StartAppAsync();
        (string Path, int Status, string Error)[] errors =
        [
            ("v1/events/contract/GABC", 400, "invalid contract_id format"),
            ("v1/events/tx/xyz", 400, "invalid tx_hash format"),
            ("v1/events?from_ledger=2&to_ledger=1", 400, "from_ledger must be <= to_ledger"),
            ("v1/events?event_type=other", 400, "event_type must be one of: contract, diagnostic, system"),
            ($"v1/events/contract/{B}", 404, "not found"),
            ("v2/events", 404, "not found"),
        ];

        foreach (var (path, status, error) in errors)
        {
            AssertJson($$"""{"error":"{{error}}"}""", await app.GetAsync(path, (HttpStatusCode)status));
        }
    }

    [Fact]
    public async Task Every_event_route_has_a_deprecated_alias_that_answers_the_same()
    {
        await using var world = await StartAsync();
        world.CloseThrough(3, every: 1, A);
        var app = await world.IngestAsync();

        foreach (
            var path in Requests
                .All.Select(request => request.Path)
                .Where(path => path.StartsWith("/v1/events", StringComparison.Ordinal))
        )
        {
            using var current = await app.AskAsync($"GET {path}?from_ledger=2&to_ledger=3");
            using var alias = await app.AskAsync($"GET {path[3..]}?from_ledger=2&to_ledger=3");

            Assert.Equal(
                (current.StatusCode, await current.Content.ReadAsStringAsync()),
                (alias.StatusCode, await alias.Content.ReadAsStringAsync())
            );
            Assert.Equal(
                ("true", $"<{path}>; rel=\"successor-version\""),
                (alias.Header("Deprecation"), alias.Header("Link"))
            );
            Assert.Null(current.Header("Deprecation"));
        }
    }

    [Fact]
    public async Task A_request_id_is_echoed_if_it_is_harmless_and_else_made_up()
    {
        await using var world = await StartAsync();
        var app = await world.StartAppAsync(("API_KEY", "key"));

        foreach (var line in new[] { "GET /healthz/live", "GET /v1/events", "GET /nowhere" })
        {
            Assert.Equal("trace-42", await IdOfAsync(line, ("X-Request-Id", "trace-42")));
        }

        string[] made =
        [
            await IdOfAsync("GET /status"),
            await IdOfAsync("GET /status", ("x-request-id", "two words")),
            await IdOfAsync("GET /status", ("x-request-id", new('x', 129))),
        ];
        Assert.Equal(3, made.Select(Guid.Parse).Distinct().Count());

        async Task<string> IdOfAsync(string line, params (string, string)[] headers)
        {
            using var response = await app.AskAsync(line, headers);
            return response.Header("x-request-id")!;
        }
    }

    private static JsonObject Only(JsonNode json, params string[] members) =>
        new(members.Select(member => KeyValuePair.Create(member, json[member]?.DeepClone())));
}
