using System.Net;
using Ingestor.Simulation;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Streaming.StreamReading;
using static Ingestor.Tests.Support.Answers;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Streaming;

public class StreamTests
{
    [Fact]
    public async Task An_instance_that_does_not_ingest_streams_new_events_from_the_tip()
    {
        await using var world = await StartAsync();
        world.CloseThrough(10, every: 2, A, B);
        var ingester = await world.IngestAsync();
        var app = await StartAppAsync(
            world,
            Quick with
            {
                Heartbeat = TimeSpan.FromHours(1),
            },
            ("STELLAR_RPC_URL", (await world.AddNodeAsync()).Url)
        );
        var stream = await OpenAsync(world, app, $"contract_id={A}");
        var narrow = await OpenAsync(world, app, "fields=decoded,txHash&decode=plain&name=tick");
        Assert.Equal([new("retry", null, "100"), new("position", EndOf(10), "")], await stream.ThroughAsync(10));

        world.CloseThrough(14, every: 2, A, B);
        await ingester.CatchUpAsync();

        var expected = world.Chain.Events(11).Of(A).ToList();
        var frames = await stream.UntilAsync(frame => frame.Id == expected[^1].Id);
        AssertEvents(expected, frames.Events());
        Assert.Equal(expected.Ids(), frames.Ids());

        var (first, stored) = (expected[0], await app.GetAsync($"v1/events/id/{expected[0].Id}"));
        (stored["contractId"], stored["type"], stored["txHash"], stored["ledgerClosedAt"]) = (
            A,
            "contract",
            first.TxHash,
            $"{first.ClosedAt.UtcDateTime:s}Z"
        );
        (stored["topic"], stored["value"]) = (stored["event_data"]!["topic"]!.DeepClone(), first.Value);
        AssertJson(stored.ToJsonString(), frames.Events()[0]);
        AssertJson(
            $$"""{"decoded": {"topics": ["tick", "{{Addresses.Account(0)}}"], "value": 12}, "txHash": "{{first.TxHash}}"}""",
            (await narrow.UntilAsync(frame => frame.Id == first.Id))[^1].Data
        );
    }

    [Fact]
    public async Task It_starts_where_it_is_told_and_the_header_has_the_last_word()
    {
        await using var world = await StartAsync();
        world.CloseThrough(40, every: 4, A, B, C);
        var app = await StartAppAsync(world, Quick);
        await app.CatchUpAsync();
        var all = world.Chain.Events().Ids();
        async Task<List<string>> ReadAsync(string query, string? lastEventId = null) =>
            (await (await OpenAsync(world, app, query, lastEventId)).ThroughAsync(40)).Ids();

        Assert.Equal(all, await ReadAsync("from_ledger=0"));
        Assert.Equal(all[6..], await ReadAsync("from_ledger=12"));
        Assert.Equal(all[6..], await ReadAsync($"from_time={world.Chain.CloseTime(9).ToUnixTimeSeconds()}"));
        Assert.Equal(all[5..], await ReadAsync($"cursor={all[4]}"));
        Assert.Equal(all[29..], await ReadAsync($"from_ledger=2&cursor={all[4]}", all[28]));
        Assert.Equal(all[2..], await ReadAsync($"cursor={all[20]}", all[1]));
        Assert.Equal(
            world.Chain.Events().Of(B).Where(e => e.TopicAddresses.Contains(Addresses.Account(1))).Ids(),
            await ReadAsync($"from_ledger=1&contract_id={B}&address={Addresses.Account(1)}")
        );
    }

    [Fact]
    public async Task The_tip_of_an_archive_that_has_not_started_is_not_its_history()
    {
        await using var world = await StartAsync();
        world.CloseThrough(30, every: 10, A);
        var app = await StartAppAsync(world, Quick);
        var (atTip, fromStart) = (await OpenAsync(world, app), await OpenAsync(world, app, "from_ledger=1"));
        Assert.All(await atTip.UntilAsync(frame => frame.Type == "comment"), frame => Assert.Null(frame.Id));

        await app.CatchUpAsync();
        Assert.Equal("", (await atTip.ThroughAsync(30)).Outline());
        world.CloseThrough(40, every: 10, A);
        await app.CatchUpAsync();

        Assert.Equal("40", (await atTip.ThroughAsync(40)).Outline());
        Assert.Equal("10 20 30 40", (await fromStart.ThroughAsync(40)).Outline());
    }

    [Fact]
    public async Task A_gap_is_told_once_and_in_its_place()
    {
        await using var world = await StartAsync();
        world.CloseThrough(20, every: 10, A);
        world.Node.OldestLedger = 5;
        var app = await StartAppAsync(world, Quick);
        await app.CatchUpAsync();
        var live = await OpenAsync(world, app);

        world.CloseThrough(60, every: 10, A);
        world.Node.OldestLedger = 45;
        await app.CatchUpAsync();

        Assert.Equal("gap:21-44 50 60", (await live.ThroughAsync(60)).Outline());
        var frames = await (await OpenAsync(world, app, "from_ledger=1")).ThroughAsync(60);
        Assert.Equal("gap:1-4 10 20 gap:21-44 50 60", frames.Outline());
        var resumed = await OpenAsync(world, app, "from_ledger=1", frames.Last(frame => frame.Type == "gap").Id);
        Assert.Equal("50 60", (await resumed.ThroughAsync(60)).Outline());
    }

    [Fact]
    public async Task It_waits_at_ledgers_that_are_pending()
    {
        await using var world = await StartAsync();
        world.CloseThrough(10, every: 10, A, B);
        var before = await world.IngestAsync(("CONTRACT_IDS", A));
        var app = await StartAppAsync(world, Quick, ("CONTRACT_IDS", $"{A},{B}"));
        var (ofA, ofBoth) = (await OpenAsync(world, app, $"contract_id={A}"), await OpenAsync(world, app));

        // The listener of A puts these ledgers into the shared window while they still lack B.
        world.CloseThrough(30, every: 10, A, B);
        await before.CatchUpAsync();
        Assert.Equal("20 30", (await ofA.ThroughAsync(30)).Outline());
        var waiting = await ofBoth.UntilAsync(frame => frame.Type == "comment");
        await app.CatchUpAsync();

        var frames = waiting.Concat(await ofBoth.ThroughAsync(30)).ToList();
        Assert.Equal("20 20 30 30", frames.Outline());
        Assert.Equal(world.Chain.Events(11).Ids(), frames.Ids());
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_bounded_stream_ends_at_its_bound_and_is_then_refused_with_204(bool byTime)
    {
        await using var world = await StartAsync();
        world.CloseThrough(10, every: 5, A);
        var app = await StartAppAsync(world, Quick);
        await app.CatchUpAsync();
        var query =
            "from_ledger=1&" + (byTime ? $"to_time={world.Chain.CloseTime(22).ToUnixTimeSeconds()}" : "to_ledger=22");
        var stream = await OpenAsync(world, app, query);
        Assert.Equal("5 10", (await stream.ThroughAsync(10)).Outline());

        world.CloseThrough(26, every: 5, A);
        await app.CatchUpAsync();

        var frames = await stream.ToEndAsync();
        Assert.Equal(("15 20", "end"), (frames.Outline(), frames[^1].Type));
        using var again = await RequestAsync(app, query, frames[^1].Id);
        Assert.Equal(HttpStatusCode.NoContent, again.StatusCode);
    }

    [Fact]
    public async Task It_ends_cleanly_at_its_lifetime_and_at_shutdown_and_says_where_to_resume()
    {
        await using var world = await StartAsync();
        world.CloseThrough(10, every: 1, A);
        var app = await StartAppAsync(world, Quick with { Heartbeat = TimeSpan.FromHours(1) });
        await app.CatchUpAsync();
        var brief = await StartAppAsync(
            world,
            Quick with
            {
                Lifetime = TimeSpan.FromSeconds(1),
                Grace = TimeSpan.FromMinutes(1),
            }
        );
        Assert.Equal(
            EndOf(10),
            (await (await OpenAsync(world, brief, lastEventId: EndOf(10))).ToEndAsync())
                .Last(frame => frame.Id is not null)
                .Id
        );

        await using var client = new Bystander(app.Url);
        var stream = await OpenAsync(world, client, "from_ledger=5&to_ledger=99&topic1=*&name=tick");
        await stream.UntilAsync(frame => frame.Id == world.Chain.Events()[^1].Id);
        await app.DisposeAsync();

        Assert.Equal([new("position", EndOf(10), "")], await stream.ToEndAsync());
    }

    [Fact]
    public async Task Listeners_are_warned_of_an_outage_and_lose_nothing_by_it()
    {
        await using var world = await StartAsync();
        world.CloseThrough(10, every: 5, A);
        var app = await StartAppAsync(world, Quick);
        await app.CatchUpAsync();
        var stream = await OpenAsync(world, app);

        world.Storage.Down = true;
        Assert.Contains("storage", (await stream.UntilAsync(frame => frame.Type == "warning"))[^1].Data.Text("error"));
        await ApiClient.ReadAsync(await RequestAsync(app, ""), HttpStatusCode.ServiceUnavailable);
        var resuming = await OpenAsync(world, app, lastEventId: EndOf(4));
        world.Storage.Down = false;
        Assert.Equal("5 10", (await resuming.ThroughAsync(10)).Outline());

        // Now the commit row can be read, and the events cannot.
        world.Storage.Faults.Enqueue(StorageFault.TimedOut, int.MaxValue, request =>
            request.Kind == StorageRequestKind.Query && request.Table.EndsWith("Timeline", StringComparison.Ordinal)
        );
        world.CloseThrough(20, every: 5, A);
        await app.CatchUpAsync();
        var failing = await stream.UntilAsync(frame => frame.Type == "warning" && frame.Text.Contains("Timeline"));
        Assert.All(failing, frame =>
            Assert.True(frame.Id is null || frame.Id == EndOf(10), $"{frame} is past what was sent.")
        );
        world.Storage.Faults.Clear();

        Assert.Equal("15 20", (await stream.ThroughAsync(20)).Outline());
    }

    [Fact]
    public async Task Bad_parameters_are_refused_before_any_frame_and_the_alias_is_deprecated()
    {
        await using var world = await StartAsync();
        var app = await world.StartAppAsync();

        foreach (
            var (query, header, name) in new[]
            {
                ("contract_id=x", null, "contract_id"),
                ("cursor=7", null, "cursor"),
                ("decode=x", null, "decode"),
                ("", "soon", "Last-Event-ID"),
            }
        )
        {
            Assert.Contains(
                name,
                (await ApiClient.ReadAsync(await RequestAsync(app, query, header), HttpStatusCode.BadRequest)).Text(
                    "error"
                )
            );
        }

        app.Http.DefaultRequestHeaders.Add("Accept-Encoding", "gzip");
        using var alias = await app.Http.GetAsync("events/stream", HttpCompletionOption.ResponseHeadersRead);
        Assert.Equal(
            ("text/event-stream", "true"),
            (alias.Content.Headers.ContentType?.MediaType, alias.Headers.GetValues("Deprecation").Single())
        );
        Assert.Empty(alias.Content.Headers.ContentEncoding);
    }

    /// <summary>A client that stays when the app is disposed of.</summary>
    private sealed class Bystander(Uri url) : ApiClient(url);
}
