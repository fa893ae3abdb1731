using System.Net;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Http;

public class CorsTests
{
    private const string AllowOrigin = "Access-Control-Allow-Origin",
        Site = "https://app.example.com";

    [Fact]
    public async Task Any_site_may_read_answers_and_errors_by_default()
    {
        await using var world = await StartAsync();
        var app = await world.StartAppAsync();

        foreach (
            var line in new[] { "GET /v1/events", "GET /v1/events?limit=abc", "GET /nowhere", "GET /v1/events/stream" }
        )
        {
            using var response = await app.AskAsync(line, ("Origin", Site));
            Assert.Equal("*", response.Header(AllowOrigin));
            Assert.Null(response.Header("Access-Control-Allow-Credentials"));
            Assert.Superset(
                new HashSet<string> { "x-request-id", "ETag", "Retry-After", "X-Complete" },
                response.Header("Access-Control-Expose-Headers")!.Split(", ").ToHashSet()
            );
        }
    }

    [Theory]
    [InlineData(Site, Site)]
    [InlineData("http://localhost:5173", "http://localhost:5173")]
    [InlineData("https://app.example.com.example.org", null)]
    [InlineData("http://app.example.com", null)]
    [InlineData("null", null)]
    public async Task A_list_admits_only_its_origins(string origin, string? allowed)
    {
        await using var world = await StartAsync();
        var app = await world.StartAppAsync(("ALLOWED_ORIGINS", "https://App.example.com/, http://localhost:5173,"));

        using var response = await app.AskAsync("GET /v1/status", ("Origin", origin), ("Accept-Encoding", "gzip"));
        using var preflight = await app.AskAsync(
            "OPTIONS /v1/status",
            ("Origin", origin),
            ("Access-Control-Request-Method", "GET")
        );

        Assert.Equal((allowed, allowed), (response.Header(AllowOrigin), preflight.Header(AllowOrigin)));
        Assert.Equal(["Origin", "Accept-Encoding"], response.Headers.Vary);
    }

    [Theory]
    [InlineData("/v1/events", "GET")]
    [InlineData("/rpc", "POST")]
    public async Task A_preflight_needs_no_key_and_allows_the_headers_that_it_asks_for(string path, string method)
    {
        await using var world = await StartAsync();
        var app = await world.StartAppAsync(("API_KEY", "key"));

        using var response = await app.AskAsync(
            $"OPTIONS {path}",
            ("Origin", Site),
            ("Access-Control-Request-Method", method),
            ("Access-Control-Request-Headers", "authorization,x-client-name")
        );

        Assert.Equal(
            (HttpStatusCode.NoContent, "*", method, "authorization,x-client-name"),
            (
                response.StatusCode,
                response.Header(AllowOrigin),
                response.Header("Access-Control-Allow-Methods"),
                response.Header("Access-Control-Allow-Headers")
            )
        );
    }

    [Fact]
    public async Task No_site_may_call_an_admin_route()
    {
        await using var world = await StartAsync();
        var app = await world.StartAppAsync();

        using var preflight = await app.AskAsync(
            "OPTIONS /v1/admin/ingest",
            ("Origin", Site),
            ("Access-Control-Request-Method", "POST")
        );
        using var response = await app.AskAsync(
            "POST /v1/admin/ingest",
            ("Origin", Site),
            Requests.Bearer(Support.ApiClient.AdminKey)
        );

        Assert.Equal(
            (null, null, HttpStatusCode.OK),
            (preflight.Header(AllowOrigin), response.Header(AllowOrigin), response.StatusCode)
        );
    }
}
