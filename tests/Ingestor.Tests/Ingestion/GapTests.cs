using System.Net;
using Ingestor.Simulation;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Support.Answers;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Ingestion;

public class GapTests
{
    [Theory]
    [InlineData(RpcVersion.V20, 200, "101-199")]
    [InlineData(RpcVersion.V22_1_2, 200, "101-199")]
    [InlineData(RpcVersion.V28, 200, "101-199")]
    [InlineData(RpcVersion.V20, 101, "")]
    [InlineData(RpcVersion.V22_1_2, 101, "")]
    [InlineData(RpcVersion.V28, 101, "")]
    public async Task Ledgers_that_the_node_has_forgotten_are_a_gap_in_every_answer_that_touches_them(
        RpcVersion version,
        uint oldest,
        string gaps
    )
    {
        await using var world = await StartAsync(version);
        var app = await FallBehindAsync(world, oldest);

        var status = await app.StatusAsync();
        Assert.Equal(
            (gaps, "", 300),
            (status.Ranges("gaps"), status.Ranges("pending"), status.Number("ingested_through"))
        );
        Assert.Equal(
            world.Chain.Events(version: version).Where(e => e.Ledger <= 100 || e.Ledger >= oldest).Ids(),
            await app.IdsAsync()
        );
        Assert.Equal(
            gaps != "",
            app.Logs.Any(line =>
                line.StartsWith("Warning: Gap recorded: no RPC node has ledgers 101-199", StringComparison.Ordinal)
            )
        );
        foreach (
            var path in new[]
            {
                "v1/events",
                $"v1/events/{A}",
                $"v1/events/tx/{new string('0', 64)}",
                $"v1/contracts/{A}",
            }
        )
        {
            var answer = await app.GetAsync(path);
            Assert.Equal((gaps, gaps == ""), (answer.Ranges("gaps"), answer.Flag("complete")));
        }

        Assert.True((await app.GetAsync("v1/events?from_ledger=200")).Flag("complete"));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_ledger_trimmed_during_or_between_calls_is_a_gap_and_no_silent_loss(bool duringTheScan)
    {
        await using var world = await StartAsync();
        world.CloseThrough(100, every: 10, A);
        var app = await world.IngestAsync();
        world.CloseThrough(120, every: 1, A);
        world.Node.OldestLedger = 101;
        Task Trim(RpcRequest request)
        {
            world.Node.OldestLedger = request.Method == "getEvents" ? 103 : world.Node.OldestLedger;
            return Task.CompletedTask;
        }

        (world.Node.BeforeScan, world.Node.BeforeRequest) = duringTheScan
            ? (Trim, null)
            : ((Func<RpcRequest, Task>?)null, (Func<RpcRequest, Task>?)Trim);

        Assert.Equal("101-102", (await app.CatchUpAsync()).Ranges("gaps"));
        Assert.Equal(world.Chain.Events().Where(e => e.Ledger is < 101 or > 102).Ids(), await app.IdsAsync());
    }

    [Fact]
    public async Task A_start_at_the_oldest_ledger_moves_with_the_trimming_instead_of_leaving_a_gap()
    {
        await using var world = await StartAsync();
        world.CloseThrough(400, every: 10, A);
        world.Node.OldestLedger = 100;
        world.Node.BeforeRequest = _ => Task.FromResult(world.Node.OldestLedger++);

        var app = await world.IngestAsync();

        var page = await app.GetAsync("v1/events?limit=100");
        Assert.True(page.Flag("complete"));
        Assert.Equal("", (await app.StatusAsync()).Ranges("gaps"));
        Assert.Equal(world.Chain.Events(150).Ids(), await app.IdsAsync("from_ledger=150"));
    }

    [Fact]
    public async Task A_gap_is_tried_again_now_and_then_and_closes_once_any_node_has_it()
    {
        await using var world = await StartAsync();
        var second = await world.AddNodeAsync();
        second.Retention = 50;
        var app = await FallBehindAsync(world, 200, ("STELLAR_RPC_URL", $"{world.Node.Url},{second.Url}"));
        second.Retention = 1000;
        second.ClearRequests();

        Assert.Equal("101-199", (await app.TickAsync()).Ranges("gaps"));
        Assert.Equal(0, second.Count());

        world.Clock.Skip(TimeSpan.FromMinutes(6));
        world.Chain.CloseEmpty();
        Assert.Equal("", (await app.TickAsync()).Ranges("gaps"));
        await AssertWholeAsync(world, app);
    }

    [Fact]
    public async Task A_gap_is_tried_again_at_start_up()
    {
        await using var world = await StartAsync();
        await FallBehindAsync(world, 200);
        var second = await world.AddNodeAsync();

        await AssertWholeAsync(world, await world.IngestAsync(("STELLAR_RPC_URL", $"{world.Node.Url} {second.Url}")));
    }

    [Fact]
    public async Task Ledgers_that_a_silent_node_may_have_stay_pending_for_a_while()
    {
        await using var world = await StartAsync();
        world.CloseThrough(300, every: 10, A);
        world.Node.OldestLedger = 200;
        var silent = await world.AddNodeAsync();
        silent.Down = true;
        var app = await world.StartAppAsync(
            ("STELLAR_RPC_URL", $"{world.Node.Url},{silent.Url}"),
            ("START_LEDGER", "101")
        );

        var status = await app.TickAsync();
        Assert.Equal(
            ("101-199", "", 300),
            (status.Ranges("pending"), status.Ranges("gaps"), status.Number("ingested_through"))
        );

        world.Clock.Skip(TimeSpan.FromSeconds(61));
        status = await app.TickAsync();
        Assert.Equal(("", "101-199"), (status.Ranges("pending"), status.Ranges("gaps")));

        silent.Down = false;
        world.Clock.Skip(TimeSpan.FromSeconds(61));
        Assert.Equal("101-300", (await app.TickAsync()).Ranges("coverage"));
    }

    [Theory]
    [InlineData(RpcVersion.V21_4)]
    [InlineData(RpcVersion.V28)]
    public async Task A_backfill_and_a_lower_start_fetch_older_ranges_and_stop_at_their_end(RpcVersion version)
    {
        await using var world = await StartAsync(version);
        world.CloseThrough(300, every: 5, A, B);
        world.Node.MaxLimit = 3;
        var app = await world.IngestAsync(("START_LEDGER", "280"), ("CONTRACT_IDS", A), ("INDEXES", "none"));
        var truth = world.Chain.Events(version: version);

        Assert.Equal(
            "50-100",
            (
                await app.PostAsync(
                    "v1/admin/backfill",
                    new { from_ledger = 50, to_ledger = 100 },
                    HttpStatusCode.Accepted
                )
            ).Ranges("pending")
        );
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
        await app.DisposeAsync();
        app = await world.IngestAsync(("START_LEDGER", "250"), ("CONTRACT_IDS", A), ("INDEXES", "none"));

        Assert.Equal(
            truth.Of(A).Where(e => e.Ledger is (>= 50 and <= 100) or >= 250).Ids(),
            await app.IdsAsync($"contract_id={A}")
        );
        Assert.Equal(truth.Of(B).Where(e => e.Ledger is >= 10 and <= 20).Ids(), await app.IdsAsync($"contract_id={B}"));
        Assert.Equal("101-249", (await app.GetAsync($"v1/events/{A}")).Ranges("gaps"));
    }

    [Fact]
    public async Task A_backfill_without_an_end_may_come_before_the_first_tick()
    {
        await using var world = await StartAsync();
        world.CloseThrough(20, every: 5, A);
        var app = await world.StartAppAsync(("START_LEDGER", "latest"));

        await app.PostAsync(
            "v1/admin/backfill",
            new { from_ledger = 1, to_ledger = uint.MaxValue },
            HttpStatusCode.Accepted
        );
        await app.CatchUpAsync();

        await AssertWholeAsync(world, app);
    }

    [Fact]
    public async Task A_ledger_that_is_trimmed_as_a_long_history_starts_moves_the_start_and_is_no_gap()
    {
        await using var world = await StartAsync();
        world.CloseThrough(300, every: 1, A, B);
        world.Node.OldestLedger = 100;
        await world.IngestAsync(("CONTRACT_IDS", A), ("INDEXES", "none"));
        world.Node.MaxLimit = 4;
        world.MakeEachRequestTake(TimeSpan.FromSeconds(1));
        world.Node.BeforeScan = request =>
            Task.FromResult(world.Node.OldestLedger = request.StartLedger == 100 ? 101 : world.Node.OldestLedger);

        var app = await world.IngestAsync(("CONTRACT_IDS", $"{A},{B}"), ("INDEXES", "none"));

        var page = await app.GetAsync($"v1/events/{B}");
        Assert.Equal((true, 200), (page.Flag("complete"), page.Number("total")));
    }

    [Fact]
    public async Task A_gap_is_recorded_without_waiting_for_a_long_backfill()
    {
        await using var world = await StartAsync();
        world.CloseThrough(300, every: 1, A);
        var app = await world.IngestAsync(("START_LEDGER", "latest"), ("INDEXES", "none"));
        world.Node.OldestLedger = 50;
        world.Node.MaxLimit = 4;
        world.MakeEachRequestTake(TimeSpan.FromSeconds(1));
        await app.PostAsync("v1/admin/backfill", new { from_ledger = 1, to_ledger = 299 }, HttpStatusCode.Accepted);
        world.Clock.Skip(TimeSpan.FromMinutes(2));

        var status = await app.TickAsync();

        Assert.Equal(("syncing", "1-49"), (status.Text("state"), status.Ranges("gaps")));
    }

    [Fact]
    public async Task An_added_contract_gets_its_history_while_the_tip_stays_fresh_and_a_removed_one_keeps_its_own()
    {
        await using var world = await StartAsync();
        world.CloseThrough(100, every: 5, A, B);
        await (await world.IngestAsync(("CONTRACT_IDS", A), ("INDEXES", "none"))).DisposeAsync();
        world.Node.MaxLimit = 4;
        var app = await world.StartAppAsync(
            settings =>
                settings with
                {
                    Archive = settings.Archive with
                    {
                        Ingestion = settings.Archive.Ingestion with
                        {
                            TimeSlice = TimeSpan.Zero,
                            TickBudget = TimeSpan.Zero,
                        },
                    },
                },
            null,
            ("CONTRACT_IDS", $"{A},{B}"),
            ("INDEXES", "none")
        );

        world.CloseThrough(101, every: 1, A, B);
        var status = await app.TickAsync();
        Assert.Equal(
            ("syncing", 101, "20-100"),
            (status.Text("state"), status.Number("ingested_through"), status.Ranges("pending"))
        );
        var (ofA, ofAll) = (await app.GetAsync($"v1/events/{A}"), await app.GetAsync("v1/events"));
        Assert.Equal(
            (true, "all", false, "watched"),
            (ofA.Flag("complete"), ofA.Text("scope"), ofAll.Flag("complete"), ofAll.Text("scope"))
        );

        await app.CatchUpAsync();
        await AssertWholeAsync(world, app);

        world.CloseThrough(110, every: 5, A, B);
        app = await world.IngestAsync(("CONTRACT_IDS", B));
        Assert.Equal(world.Chain.Events(to: 101).Of(A).Ids(), await app.IdsAsync($"contract_id={A}"));
        Assert.Equal("102-110", (await app.GetAsync($"v1/events/{A}")).Ranges("gaps"));
    }

    [Fact]
    public async Task A_widened_topic_filter_gets_its_history_and_counts_nothing_twice()
    {
        await using var world = await StartAsync();
        for (var i = 0; i < 12; i++)
        {
            world.Chain.Close(SimEvent.Named(A, "mint"), SimEvent.Named(A, "burn"));
        }

        var app = await world.IngestAsync(("TOPIC_FILTERS", "mint"));
        Assert.Equal(
            ("watched", 12),
            ((await app.GetAsync("v1/events")).Text("scope"), (await app.StatusAsync()).Number("total_events"))
        );

        app = await world.StartAppAsync();
        Assert.Equal("1-13", (await app.GetAsync("v1/events")).Ranges("gaps"));
        await app.CatchUpAsync();
        await AssertWholeAsync(world, app);
    }

    [Fact]
    public async Task A_new_index_gets_its_history_even_where_no_node_has_it_and_lookups_are_right_meanwhile()
    {
        await using var world = await StartAsync();
        world.CloseThrough(60, every: 3, A, B);
        await world.IngestAsync(("INDEXES", "none"));
        world.Node.OldestLedger = 60;
        var account = Addresses.Account(0);
        var expected = world.Chain.Events().Where(e => e.TopicAddresses.Contains(account)).Ids();

        var app = await world.StartAppAsync();
        Assert.Equal(expected, await app.IdsAsync($"address={account}"));

        await app.CatchUpAsync();
        world.Storage.ClearRequests();
        Assert.Equal(expected, await app.IdsAsync($"address={account}"));
        Assert.DoesNotContain(world.Storage.Requests, request =>
            request.Table.EndsWith("Timeline", StringComparison.Ordinal)
        );
    }

    /// <summary>
    /// An archive that was covered through 100, and has caught up with a node that starts at <paramref name="oldest"/>.
    /// </summary>
    private static async Task<TestApp> FallBehindAsync(World world, uint oldest, params (string, string?)[] settings)
    {
        world.CloseThrough(100, every: 20, A);
        var app = await world.IngestAsync(settings);
        world.CloseThrough(300, every: 20, A);
        world.Node.OldestLedger = oldest;
        await app.TickAsync();
        return app;
    }

    private static async Task AssertWholeAsync(World world, TestApp app)
    {
        AssertEvents(world.Chain.Events(), await app.WalkAsync("v1/events?order=asc&limit=1000"));
        var page = await app.GetAsync("v1/events?limit=1");
        Assert.Equal((true, world.Chain.Events().Count), (page.Flag("complete"), page.Number("total")));
    }
}
