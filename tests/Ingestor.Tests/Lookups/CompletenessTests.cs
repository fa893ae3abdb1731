using System.Net;
using Ingestor.Simulation;
using Ingestor.Tests.Consumers;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Support.Answers;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Lookups;

/// <summary><c>complete</c> is proved and never assumed, and each gap says why it is one.</summary>
public class CompletenessTests
{
    [Fact]
    public async Task A_topic_that_was_not_watched_then_is_a_gap_however_it_is_asked_for()
    {
        await using var world = await StartAsync();
        var receiver = await Receiver.StartAsync(world);
        world.Chain.AdvanceTo(9);
        CloseMintsAndTransfers(world, through: 20);
        await (await world.IngestAsync(("START_LEDGER", "10"))).DisposeAsync();
        CloseMintsAndTransfers(world, through: 30);
        var app = await world.IngestAsync([
            ("START_LEDGER", "10"),
            ("TOPIC_FILTERS", "transfer,**"),
            .. receiver.Settings("hook", filter: "name=mint"),
        ]);

        foreach (var filter in new[] { "name=mint", "name=mint,transfer", "topic0=mint", $"name=mint&contract_id={A}" })
        {
            var page = await app.GetAsync($"v1/events?{filter}");
            Assert.Equal((filter, false, "21-30 not_watched"), (filter, page.Flag("complete"), page.Gaps()));
        }

        foreach (var filter in new[] { "", "name=transfer", "name=mint&to_ledger=20", "topic1=*" })
        {
            Assert.True((await app.GetAsync($"v1/events?{filter}")).Flag("complete"), filter);
        }

        using var export = await app.Http.GetAsync("v1/events/export?name=mint");
        Assert.Equal(["21-30"], export.Headers.GetValues("X-Gaps"));
        Assert.Contains(
            """{"from":21,"to":30}""",
            await app.Http.GetStringAsync("v1/events/stream?name=mint&from_ledger=10&to_ledger=30")
        );
        await app.SettleAsync("hook");
        Assert.Equal("21-30", (await app.StatusAsync()).Items("consumers")[0].Ranges("passed_gaps"));
        AssertJson("""{"contract_ids":null,"topic_filters":["transfer,**"]}""", (await app.StatusAsync())["watch"]);
    }

    [Theory]
    [InlineData("")]
    [InlineData("from_time=2025-06-01&to_time=2025-06-30")]
    [InlineData("from_time=2025-06-01")]
    [InlineData("to_time=2025-06-30")]
    [InlineData("from_ledger=1")]
    [InlineData("from_ledger=500")]
    public async Task An_archive_that_has_never_reached_a_node_vouches_for_nothing(string range)
    {
        await using var world = await StartAsync();
        world.Node.Down = true;
        var app = await world.StartAppAsync();
        await app.TickAsync();

        var page = await app.GetAsync($"v1/events?{range}");

        Assert.False(page.Flag("complete"));
        Assert.Equal("pending", Assert.Single(page.Items("gaps")).Text("reason"));
    }

    [Theory]
    [InlineData("from_time=2025-06-01&to_time=2025-06-30")]
    [InlineData("to_time=2025-06-30")]
    [InlineData("from_time=2025-06-01")]
    [InlineData("from_time=2030-01-01&to_time=2030-01-31")]
    [InlineData("from_time=2030-01-01")]
    [InlineData("to_time=2030-01-01")]
    public async Task A_time_before_the_start_or_in_the_future_is_incomplete_with_or_without_close_times(string range)
    {
        foreach (var version in new[] { RpcVersion.V22_1_2, RpcVersion.V28 })
        {
            await using var world = await StartAsync(version);
            world.Chain.AdvanceTo(200);
            var app = await world.IngestAsync(("CONTRACT_IDS", A), ("START_LEDGER", "100"));

            // Where close times are known, they show that the chain did not exist yet.
            var isBeforeTheChain =
                version == RpcVersion.V28 && range.Contains("to_time=2025", StringComparison.Ordinal);
            Assert.Equal(isBeforeTheChain, (await app.GetAsync($"v1/events/{A}?{range}")).Flag("complete"));
            Assert.True((await app.GetAsync($"v1/events/{A}")).Flag("complete"));
        }
    }

    [Fact]
    public async Task Each_gap_has_its_reason()
    {
        await using var world = await StartAsync();
        var app = await world.IngestWithGapAsync(("START_LEDGER", "11"), ("CONTRACT_IDS", A));
        await app.PostAsync("v1/admin/backfill", new { from_ledger = 6, to_ledger = 8 }, HttpStatusCode.Accepted);

        Assert.Equal(
            "1-5 not_watched, 6-8 pending, 9-10 not_watched, 21-39 unavailable, 61-100 future",
            (await app.GetAsync("v1/events?from_ledger=1&to_ledger=100")).Gaps()
        );
        Assert.Equal("1-60 not_watched", (await app.GetAsync($"v1/events?from_ledger=1&contract_id={B}")).Gaps());
        Assert.EndsWith("future", (await app.GetAsync("v1/events?from_ledger=40&to_time=2026-01-01")).Gaps());
        Assert.Equal("", (await app.GetAsync("v1/events?from_ledger=61")).Gaps());
        Assert.Equal("62-62 future", (await app.GetAsync("v1/events?from_ledger=62")).Gaps());
    }

    [Fact]
    public async Task Ledgers_that_the_network_has_and_the_archive_has_not_reached_are_pending()
    {
        await using var world = await StartAsync();
        world.CloseThrough(10, every: 5, A);
        var app = await world.IngestAsync();
        world.CloseThrough(20, every: 5, A);
        world.Node.FaultsOf("getEvents").Enqueue(RpcFault.Unavailable, int.MaxValue);
        await app.TickAsync();

        Assert.Equal("11-20 pending, 21-25 future", (await app.GetAsync("v1/events?to_ledger=25")).Gaps());
    }

    [Fact]
    public async Task A_contract_whose_start_is_still_to_be_chosen_is_not_complete()
    {
        await using var world = await StartAsync();
        world.CloseThrough(20, every: 5, A, B);
        var app = await world.IngestAsync(("CONTRACT_IDS", A), ("START_LEDGER", "10"));
        await app.PostAsync(
            "v1/admin/backfill",
            new
            {
                from_ledger = 10,
                to_ledger = 20,
                contract_ids = new[] { B },
            },
            HttpStatusCode.Accepted
        );
        await app.CatchUpAsync();

        app = await world.StartAppAsync(("CONTRACT_IDS", $"{A},{B}"));

        Assert.Equal("1-9 pending", (await app.GetAsync($"v1/events/{B}")).Gaps());
        Assert.Equal("", (await app.GetAsync($"v1/events/{A}")).Gaps());
    }

    private static void CloseMintsAndTransfers(World world, uint through)
    {
        while (world.Chain.Latest < through)
        {
            world.Chain.Close(SimEvent.Named(A, "mint"), SimEvent.Named(A, "transfer"));
        }
    }
}
