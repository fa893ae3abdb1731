using System.Net;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Support.ApiClient;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Http;

/// <summary>Each limit lets its last value through. One more is refused by name, before storage is asked.</summary>
public class LimitTests
{
    private static readonly Dictionary<string, Func<int, string>> Queries = new()
    {
        ["length"] = length => "unused=".PadRight(length, 'x'),
        ["names"] = count => $"name={string.Join(',', Enumerable.Range(0, count))}",
        ["repeated names"] = count => string.Join('&', Enumerable.Range(0, count).Select(name => $"name={name}")),
        ["contracts"] = count =>
            $"contract_id={string.Join(',', Enumerable.Range(0, count).Select(id => $"{id:x64}"))}",
        ["fields"] = count => $"fields={string.Join(',', Enumerable.Range(0, count))}",
        ["page"] = page => $"limit=1000&page={page}",
        ["nesting"] = depth => $"topic0={Uri.EscapeDataString(Nested(depth))}",
    };

    [Theory]
    [InlineData("length", 16 << 10, "the query string is over the limit of 16 KiB")]
    [InlineData("names", 100, "name has more than the limit of 100 items")]
    [InlineData("repeated names", 100, "name has more than the limit of 100 items")]
    [InlineData("contracts", 100, "contract_id has more than the limit of 100 items")]
    [InlineData("fields", 100, "fields has more than the limit of 100 items")]
    [InlineData("page", 100, "page times limit is over the limit of 100000")]
    [InlineData("nesting", 500, "500 levels")]
    public async Task A_query_is_limited(string kind, int most, string error)
    {
        await using var world = await StartAsync();
        var app = await world.StartAppAsync();

        Assert.Contains(
            error,
            (await app.GetAsync($"v1/events?{Queries[kind](most + 1)}", HttpStatusCode.BadRequest)).Text("error")
        );

        Assert.Empty(world.Storage.Requests);
        Assert.Empty((await app.GetAsync($"v1/events?{Queries[kind](most)}")).Items("data"));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_body_is_limited_whether_or_not_it_states_its_length(bool chunked)
    {
        await using var world = await StartAsync();
        world.CloseThrough(3, every: 1, A);
        var app = await world.IngestAsync();
        app.Http.DefaultRequestHeaders.TransferEncodingChunked = chunked;
        const string Body = """{"from_ledger":1,"to_ledger":2}""";
        world.Storage.ClearRequests();

        var refusal = await app.PostAsync(
            "v1/admin/backfill",
            Body.PadRight((512 << 10) + 1),
            HttpStatusCode.RequestEntityTooLarge
        );

        Assert.Equal("the request body is over the limit of 512 KiB", refusal.Text("error"));
        Assert.Empty(world.Storage.Requests);
        await app.PostAsync("v1/admin/backfill", Body.PadRight(512 << 10), HttpStatusCode.Accepted);
    }

    [Fact]
    public async Task A_bodys_lists_and_nesting_are_limited()
    {
        await using var world = await StartAsync();
        var app = await world.StartAppAsync();

        var listed = await app.PostAsync(
            "v1/admin/backfill",
            new
            {
                from_ledger = 1,
                to_ledger = 2,
                contract_ids = Enumerable.Repeat(A, 101),
            },
            HttpStatusCode.BadRequest
        );
        var nested = await ReadAsync(
            await app.SendAsync(
                HttpMethod.Post,
                "v1/admin/backfill",
                $$"""{"contract_ids":{{new string('[', 501)}}{{new string(']', 501)}}}"""
            ),
            HttpStatusCode.BadRequest
        );

        Assert.Equal("contract_ids has more than the limit of 100 items", listed.Text("error"));
        Assert.Contains("500 levels", nested.Text("error"));
    }

    [Theory]
    [InlineData("0", 1)]
    [InlineData("1001", 1000)]
    [InlineData("99999999999999999999", 1000)]
    public async Task A_page_size_is_clamped_and_not_refused(string asked, int given)
    {
        await using var world = await StartAsync();
        var app = await world.StartAppAsync();

        Assert.Equal(given, (await app.GetAsync($"v1/events?limit={asked}")).Number("limit"));
    }

    /// <summary>Base64 XDR of this many vectors of one item, around a void.</summary>
    private static string Nested(int depth) =>
        Convert.ToBase64String(
            Convert.FromHexString(string.Concat(Enumerable.Repeat("000000100000000100000001", depth)) + "00000001")
        );
}
