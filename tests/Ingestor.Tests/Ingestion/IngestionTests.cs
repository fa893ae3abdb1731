using Ingestor.Simulation;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Support.Answers;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Ingestion;

public class IngestionTests
{
    [Fact]
    public async Task The_timer_ingests_by_itself_and_a_restart_resumes()
    {
        await using var world = await StartAsync();
        world.CloseThrough(30, every: 3, A, B);
        var app = await world.StartAppAsync(("POLL_SCHEDULE", "* * * * * *"));
        await EventuallyAsync(
            async () => (await app.StatusAsync()).Number("ingested_through") == 30,
            "the timer has caught up"
        );
        await app.DisposeAsync();

        world.CloseThrough(60, every: 3, A, B);
        world.Node.ClearRequests();
        app = await world.IngestAsync();

        AssertEvents(world.Chain.Events(), await app.WalkAsync("v1/events?order=asc&limit=7"));
        Assert.Equal(40, (await app.StatusAsync()).Number("total_events"));
        Assert.Equal(
            [31u],
            world.Node.Requests.Where(request => request.Limit > 1).Select(request => request.StartLedger)
        );
    }

    [Theory]
    [InlineData(RpcVersion.V20Rc)]
    [InlineData(RpcVersion.V20)]
    [InlineData(RpcVersion.V21_4)]
    [InlineData(RpcVersion.V21_5_2)]
    [InlineData(RpcVersion.V22_0)]
    [InlineData(RpcVersion.V22_1_2)]
    [InlineData(RpcVersion.V23)]
    [InlineData(RpcVersion.V27_1_1)]
    [InlineData(RpcVersion.Next)]
    public async Task Every_version_is_paged_to_its_end_past_short_and_empty_pages(RpcVersion version)
    {
        await using var world = await StartAsync(version);
        (world.Node.MaxLimit, world.Node.OldestLedger) = (4, 10);
        world.CloseThrough(20, every: 2, A, B, C);
        world.Chain.AdvanceTo(25_000);
        world.CloseThrough(25_004, every: 1, A, B, C, A, B);

        var app = await world.IngestAsync(("INDEXES", "none"));

        var events = await app.WalkAsync("v1/events?order=asc&limit=1000");
        AssertEvents(world.Chain.Events(10, version: version), events);
        Assert.True((bool?)events[0]["successful"]);
        Assert.Equal(version > RpcVersion.V20Rc, events[0]["tx_hash"] is not null);
        Assert.Equal("10-25004", (await app.StatusAsync()).Ranges("coverage"));
    }

    [Fact]
    public async Task A_quiet_contract_moves_the_frontier_and_an_idle_tick_costs_one_call_and_two_requests()
    {
        await using var world = await StartAsync();
        world.CloseThrough(50, every: 1, B);
        var app = await world.IngestAsync(("CONTRACT_IDS", A));
        var logged = app.Logs.Count;
        world.Node.ClearRequests();
        world.Storage.ClearRequests();
        world.Clock.Skip(TimeSpan.FromSeconds(5));

        var status = await app.TickAsync();

        Assert.Equal((50, 0), (status.Number("ingested_through"), status.Number("total_events")));
        Assert.Equal((1, 2), (world.Node.Count(), world.Storage.Counts.Requests));
        Assert.Equal(logged, app.Logs.Count);
    }

    [Theory]
    [InlineData(RpcVersion.V22_1_2)]
    [InlineData(RpcVersion.V25)]
    public async Task A_long_watch_list_is_fetched_in_several_requests(RpcVersion version)
    {
        await using var world = await StartAsync(version);
        var watched = Enumerable.Range(0, 300).Select(Addresses.Contract).ToArray();
        world.CloseThrough(12, every: 4, [.. watched.Where((_, i) => i % 7 == 0), A]);
        var app = await world.IngestAsync(("CONTRACT_IDS", string.Join('\n', watched)), ("INDEXES", "none"));
        world.CloseThrough(14, every: 1, watched[299], A);
        world.Node.ClearRequests();
        await app.CatchUpAsync();

        Assert.Equal(world.Chain.Events(version: version).Of(watched).Ids(), await app.IdsAsync());
        Assert.Single(world.Node.Requests, request => request.Limit > 1);
        Assert.Equal(44, (await app.WalkAsync("v1/contracts?limit=10")).Count);
    }

    [Theory]
    [InlineData(RpcVersion.V22_1_2, "transfer,*,*;mint,**", "transfer/3 mint/1 mint/2 mint/6")]
    [InlineData(RpcVersion.V23, "transfer,*,*;mint,**", "transfer/3 mint/1 mint/2 mint/6")]
    [InlineData(RpcVersion.V23, "*;transfer,*,*,*", "transfer/4 mint/1 burn/1")]
    [InlineData(RpcVersion.V22_1_2, "*,*;burn", "mint/2 burn/1")]
    [InlineData(RpcVersion.V28, "a;b;c;d;e;f;g;h;i;j;k;l;m;n;burn", "burn/1")]
    public async Task Topic_filters_follow_the_rules_of_RPC_on_nodes_that_lose_events_on_mixed_filters(
        RpcVersion version,
        string filters,
        string expected
    )
    {
        await using var world = await StartAsync(version);
        SimEvent Event(Val name, int topics) => new(A, [name, .. Enumerable.Repeat(Val.U32(1), topics - 1)], Val.Void);
        world.Chain.Close(
            Event(Val.Symbol("transfer"), 3),
            Event(Val.Symbol("transfer"), 4),
            Event(Val.Symbol("mint"), 1),
            Event(Val.String("mint"), 2),
            Event(Val.Symbol("mint"), 6),
            Event(Val.Symbol("burn"), 1)
        );

        var app = await world.IngestAsync(("TOPIC_FILTERS", filters));

        var events = await app.WalkAsync("v1/events?order=asc");
        Assert.Equal(
            expected,
            string.Join(' ', events.Select(e => $"{e["name"]}/{e["event_data"]!.Items("topic").Count}"))
        );
    }

    [Theory]
    [InlineData("oldest", "100-1000", "")]
    [InlineData("latest", "1000-1000", "")]
    [InlineData("0", "1000-1000", "")]
    [InlineData("700", "700-1000", "")]
    [InlineData("40", "100-1000", "40-99")]
    [InlineData("10m", "900-1000", "")]
    [InlineData("2000", "", "")]
    public async Task The_start_is_resolved_once_and_stored(string start, string coverage, string gaps)
    {
        await using var world = await StartAsync(RpcVersion.V23, new SimChain(pace: TimeSpan.FromSeconds(6)));
        world.CloseThrough(1000, every: 100, A);
        world.Node.OldestLedger = 100;

        var status = await (await world.IngestAsync(("START_LEDGER", start))).StatusAsync();
        Assert.Equal(
            (coverage, gaps, 1000),
            (status.Ranges("coverage"), status.Ranges("gaps"), status.Number("ingested_through"))
        );

        world.CloseThrough(1100, every: 100, A);
        status = await (await world.IngestAsync(("START_LEDGER", "oldest"), ("INDEXES", "tx"))).StatusAsync();
        Assert.Equal(
            (coverage.Replace("-1000", "-1100", StringComparison.Ordinal), gaps),
            (status.Ranges("coverage"), status.Ranges("gaps"))
        );
    }

    [Fact]
    public async Task Unusual_and_undecodable_events_are_stored_whole()
    {
        await using var world = await StartAsync();
        world.Chain.Close(
            new SimEvent(A, [], Val.U32(1)),
            new SimEvent(A, [.. Enumerable.Range(0, 6).Select(Val.I32)], Val.Void),
            new SimEvent(null, [Val.Symbol("orphan")], Val.Void) { Type = "system" },
            SimEvent.Named(A, "large", Val.Bytes(RandomBytes(1, 16_000))),
            SimEvent.Named(
                A,
                "deep",
                Enumerable.Range(0, 100).Aggregate(Val.Void, (inner, _) => Val.Map((Val.U32(1), inner)))
            ),
            new SimEvent(A, [Val.String("it's/a#<b>\nname?")], Val.Void),
            SimEvent.Named(A, "future", Val.Raw([0, 0, 0, 99])),
            new SimEvent(A, [Val.Raw([0, 0, 0, 16, 0, 0, 0, 1, 255, 255, 255, 255])], Val.Void)
        );
        world.Chain.CloseEmpty(20);

        var app = await world.IngestAsync();

        var events = await app.WalkAsync("v1/events?order=asc");
        AssertEvents(world.Chain.Events(), events);
        Assert.Equal(
            [6, 7],
            events
                .Index()
                .Where(e => e.Item["decoded"] is null && e.Item["decode_error"] is not null)
                .Select(e => e.Index)
        );
        Assert.Equal([events[5].Text("id")!], await app.IdsAsync($"name={Uri.EscapeDataString("it's/a#<b>\nname?")}"));
        Assert.Equal([events[2].Text("id")!], await app.IdsAsync("name=orphan"));
    }

    [Fact]
    public async Task A_ledger_larger_than_a_row_and_a_batch_is_stored_whole()
    {
        await using var world = await StartAsync();
        world.Chain.Close(
            Enumerable.Range(0, 300).Select(i => SimEvent.Named(A, "blob", Val.Bytes(RandomBytes(i, 16_000))))
        );
        world.CloseThrough(20, every: 10, A);

        var app = await world.IngestAsync(("INDEXES", "name"));

        AssertEvents(world.Chain.Events().Reverse(), await app.WalkAsync($"v1/events/{A}?limit=200&decode=none"));
        Assert.Equal(world.Chain.Events(to: 2).Ids(), await app.IdsAsync("name=blob"));
        Assert.Equal(300, (await app.GetAsync("v1/events?to_ledger=9&exact_count=true")).Number("total"));
    }

    [Fact]
    public async Task Archives_with_different_prefixes_share_an_account()
    {
        await using var world = await StartAsync();
        world.CloseThrough(6, every: 2, A, B);

        var first = await world.IngestAsync(("CONTRACT_IDS", A));
        var second = await world.IngestAsync(("CONTRACT_IDS", B), ("TABLE_PREFIX", Azurite.NewPrefix()));

        Assert.Equal(world.Chain.Events().Of(A).Ids(), await first.IdsAsync());
        Assert.Equal(world.Chain.Events().Of(B).Ids(), await second.IdsAsync());
        Assert.Contains(world.Storage.Requests, request =>
            request.Table == world.Prefix + "Events" && request.Rows is [{ PartitionKey: var key }, ..] && key == A
        );
    }

    private static byte[] RandomBytes(int seed, int count)
    {
        var bytes = new byte[count];
        new Random(seed).NextBytes(bytes);
        return bytes;
    }
}
