using System.IO.Compression;
using System.Net;
using System.Net.Sockets;
using System.Text;
using System.Text.Json.Nodes;
using Ingestor.Simulation;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Support.Answers;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Export;

public class ExportTests
{
    private static readonly string[] Flags = ["X-Complete", "X-Ingested-Through", "X-Scope", "X-Gaps"];

    [Fact]
    public async Task An_export_holds_what_the_pages_do_and_resumes_after_any_id()
    {
        await using var world = await StartAsync();
        world.CloseThrough(40, every: 2, A, B);
        var app = await world.IngestAsync();
        var all = world.Chain.Events().Ids();

        var text = await app.Http.GetStringAsync("v1/events/export");

        AssertEvents(world.Chain.Events(), Lines(text));
        Assert.Equal(
            (await app.WalkAsync("v1/events?order=asc")).Select(e => e.ToJsonString()),
            Lines(text).Select(e => e.ToJsonString())
        );
        Assert.Equal(all[7..], Lines(await app.Http.GetStringAsync($"events/export?as=NDJSON&cursor={all[6]}")).Ids());
        Assert.Equal(
            "{\"ledger\":10}\n{\"ledger\":12}\n",
            await app.Http.GetStringAsync($"v1/events/export?contract_id={B}&from_ledger=9&to_ledger=13&fields=ledger")
        );
        Assert.Equal("", await app.Http.GetStringAsync("v1/events/export?name=none"));
        Assert.Contains(
            "as must be",
            (await app.GetAsync("v1/events/export?as=xml", HttpStatusCode.BadRequest)).Text("error")
        );

        app.Http.DefaultRequestHeaders.Add("Accept-Encoding", "gzip");
        using var unpacked = new StreamReader(
            new GZipStream(await app.Http.GetStreamAsync("v1/events/export"), CompressionMode.Decompress)
        );
        Assert.Equal(text, await unpacked.ReadToEndAsync());
    }

    [Fact]
    public async Task Headers_say_whether_the_range_is_whole()
    {
        await using var world = await StartAsync();
        world.CloseThrough(20, every: 10, A);
        var app = await world.IngestAsync(("CONTRACT_IDS", A));
        world.CloseThrough(60, every: 10, A);
        world.Node.OldestLedger = 45;
        await app.CatchUpAsync();
        async Task<string> FlagsAsync(string query)
        {
            using var response = await app.Http.GetAsync($"v1/events/export?{query}");
            Assert.Equal(
                "attachment; filename=\"events.ndjson\"",
                response.Content.Headers.ContentDisposition?.ToString()
            );
            return string.Join(
                " | ",
                Flags.Where(response.Headers.Contains).Select(name => response.Headers.GetValues(name).Single())
            );
        }

        Assert.Equal("false | 60 | watched | 21-44", await FlagsAsync(""));
        Assert.Equal("true | 60 | all", await FlagsAsync($"contract_id={A}&from_ledger=45"));
        Assert.Equal("false | 60 | all | 21-44, 61-70", await FlagsAsync($"contract_id={A}&to_ledger=70"));
    }

    [Fact]
    public async Task Ledgers_that_arrive_during_an_export_are_not_in_it()
    {
        await using var world = await StartAsync();
        var app = await IngestTwoReadsAsync(world);
        var expected = world.Chain.Events().Ids();
        OnSecondRead(world, async () =>
        {
            world.CloseThrough(30, every: 1, A);
            await app.CatchUpAsync();
        });

        Assert.Equal(expected, Lines(await app.Http.GetStringAsync("v1/events/export?fields=id")).Ids());
        Assert.Equal(30, (await app.StatusAsync()).Number("ingested_through"));
    }

    [Theory]
    [InlineData("storage fails", "identity")]
    [InlineData("storage fails", "gzip")]
    [InlineData("time runs out", "identity")]
    public async Task An_export_that_cannot_finish_breaks_off_after_a_whole_line_and_can_be_resumed(
        string cause,
        string encoding
    )
    {
        await using var world = await StartAsync();
        var app = await IngestTwoReadsAsync(world);
        OnSecondRead(world, () =>
        {
            world.Storage.Down = cause == "storage fails";
            world.Clock.Skip(TimeSpan.FromMinutes(cause == "time runs out" ? 8 : 0));
            return Task.CompletedTask;
        });

        using var request = new HttpRequestMessage(HttpMethod.Get, "v1/events/export?decode=none")
        {
            Headers = { { "Accept-Encoding", encoding } },
        };
        using var response = await app.Http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead);
        using var received = new MemoryStream();
        await Assert.ThrowsAsync<HttpIOException>(async () =>
            await (await response.Content.ReadAsStreamAsync()).CopyToAsync(received)
        );
        world.Storage.Down = false;

        received.Position = 0;
        using var reader = new StreamReader(
            encoding == "gzip" ? new GZipStream(received, CompressionMode.Decompress) : received,
            Encoding.UTF8
        );
        var text = await reader.ReadToEndAsync();
        Assert.EndsWith("}\n", text);
        var first = Lines(text).Ids();
        var rest = Lines(await app.Http.GetStringAsync($"v1/events/export?fields=id&cursor={first[^1]}")).Ids();
        Assert.NotEmpty(rest);
        Assert.Equal(world.Chain.Events().Ids(), first.Concat(rest));
    }

    // The Functions host turns a clean close into one that its own HTTP/1.0 client would take for the end.
    [Theory]
    [InlineData("HTTP/1.0\r\n")]
    [InlineData("HTTP/1.1\r\nHost: localhost\r\nx-ms-invocation-id: 1\r\n")]
    public async Task A_client_that_may_not_see_chunks_has_its_connection_reset(string protocol)
    {
        await using var world = await StartAsync();
        var app = await IngestTwoReadsAsync(world);
        OnSecondRead(world, () => Task.FromResult(world.Storage.Down = true));
        using var client = new TcpClient(app.Url.Host, app.Url.Port);
        using var received = new MemoryStream();

        await client.GetStream().WriteAsync(Encoding.ASCII.GetBytes($"GET /v1/events/export?fields=id {protocol}\r\n"));

        await Assert.ThrowsAsync<IOException>(() => client.GetStream().CopyToAsync(received));
        Assert.Contains(world.Chain.Events()[0].Id, Encoding.ASCII.GetString(received.ToArray()));
        Assert.Contains(app.Logs, line =>
            line.StartsWith("Warning: An export was broken off", StringComparison.Ordinal)
        );
    }

    [Fact]
    public async Task A_failure_before_the_first_line_is_an_error_and_a_long_search_says_where_to_go_on()
    {
        await using var world = await StartAsync();
        var app = await IngestTwoReadsAsync(world);
        world.Storage.Faults.Enqueue(StorageFault.TimedOut, int.MaxValue, request =>
            request.Kind == StorageRequestKind.Query
        );

        using var failed = await app.Http.GetAsync("v1/events/export?as=csv");
        Assert.Equal((false, null), (failed.Headers.Contains("X-Complete"), failed.Content.Headers.ContentDisposition));
        Assert.Contains(
            "storage failed",
            (await ApiClient.ReadAsync(failed, HttpStatusCode.ServiceUnavailable)).Text("error")
        );

        world.Storage.Faults.Clear();
        world.Storage.BeforeRequest = _ => Task.Run(() => world.Clock.Skip(TimeSpan.FromMinutes(3)));
        var refusal = (await app.GetAsync("v1/events/export?name=last", HttpStatusCode.BadRequest)).Text("error")!;
        var rest = await app.Http.GetStringAsync(
            $"v1/events/export?name=last&{refusal[refusal.IndexOf("cursor=", StringComparison.Ordinal)..]}"
        );
        Assert.Equal([world.Chain.Events()[^1].Id], Lines(rest).Ids());
    }

    private static List<JsonNode> Lines(string text) =>
        [.. text.Split('\n').SkipLast(1).Select(line => JsonNode.Parse(line)!)];

    /// <summary>An archive of 3 MB, which an export reads in two slices.</summary>
    private static Task<TestApp> IngestTwoReadsAsync(World world)
    {
        for (var i = 0; i < 20; i++)
        {
            world.Chain.Close(Enumerable.Repeat(SimEvent.Named(A, "blob", Val.Bytes(new byte[15_000])), 10));
        }

        world.Chain.Close(SimEvent.Named(A, "last"));
        return world.IngestAsync(("INDEXES", "none"));
    }

    internal static void OnSecondRead(World world, Func<Task> act)
    {
        // The first query surveys the rows.
        var queries = 0;
        world.Storage.BeforeRequest = request =>
            request.Kind == StorageRequestKind.Query
            && request.Table == world.Prefix + "Timeline"
            && Interlocked.Increment(ref queries) == 3
                ? act()
                : Task.CompletedTask;
    }
}
