using System.Net;
using Ingestor.Simulation;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Support.Answers;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Ingestion;

public class NodeTests
{
    public static TheoryData<RpcFault> Faults => [.. Enum.GetValues<RpcFault>()];

    [Theory]
    [MemberData(nameof(Faults))]
    public async Task A_bad_reply_is_an_error_and_never_data_or_a_gap(RpcFault fault)
    {
        await using var world = await StartAsync();
        world.CloseThrough(10, every: 2, A, B);
        var app = await world.IngestAsync(
            ("INDEXES", "none"),
            ("RPC_REQUEST_TIMEOUT_SECS", fault == RpcFault.Hang ? "2" : "60")
        );
        world.CloseThrough(20, every: 2, A, B);
        world.Node.RetryAfter = TimeSpan.FromSeconds(30);
        world.Node.Faults.Enqueue(fault, int.MaxValue, request => request.Method == "getEvents");

        var status = await app.TickAsync();
        Assert.Equal(
            (10, "", 10),
            (status.Number("ingested_through"), status.Ranges("gaps"), status.Number("total_events"))
        );
        Assert.StartsWith("RPC 1 (127.0.0.1:", status.Text("last_error"));
        Assert.DoesNotContain(world.Node.Requests, request =>
            request.Path.Contains("redirected", StringComparison.Ordinal)
        );

        world.Node.Faults.Clear();
        world.Clock.Skip(TimeSpan.FromSeconds(31));
        Assert.Null((await app.CatchUpAsync()).Text("last_error"));
        AssertEvents(world.Chain.Events(), await app.WalkAsync("v1/events?order=asc"));
    }

    [Theory]
    [InlineData(RpcFault.RateLimited)]
    [InlineData(RpcFault.Unavailable)]
    [InlineData(RpcFault.HtmlUnder200)]
    [InlineData(RpcFault.CutShort)]
    [InlineData(RpcFault.DatabaseError)]
    [InlineData(RpcFault.ProcessingLimit)]
    public async Task A_passing_failure_is_retried_within_the_tick(RpcFault fault)
    {
        await using var world = await StartAsync();
        world.CloseThrough(10, every: 2, A);
        world.Node.Faults.Enqueue(fault, when: request => request.Method == "getEvents");

        var status = await (await world.StartAppAsync(("INDEXES", "none"))).TickAsync();

        Assert.Equal([fault], world.Node.Faults.Injected);
        Assert.Equal((5, null), (status.Number("total_events"), status.Text("last_error")));
    }

    [Fact]
    public async Task A_long_Retry_After_is_honoured_across_ticks()
    {
        await using var world = await StartAsync();
        world.Node.RetryAfter = TimeSpan.FromMinutes(5);
        world.Node.Faults.Enqueue(RpcFault.RateLimited);
        var app = await world.StartAppAsync();

        await app.TickAsync();
        await app.TickAsync();
        Assert.Equal(1, world.Node.Count());

        world.Clock.Skip(TimeSpan.FromMinutes(5));
        Assert.Equal("live", (await app.TickAsync()).Text("state"));
    }

    [Fact]
    public async Task Pages_that_never_leave_a_ledger_are_an_error()
    {
        await using var world = await StartAsync();
        world.Chain.Close(Enumerable.Repeat(SimEvent.Named(A, "again"), 2100));
        world.Node.MaxLimit = 1;

        var status = await (await world.StartAppAsync()).TickAsync();

        Assert.Contains("do not come to an end", status.Text("last_error"));
        Assert.Equal(0, status.Number("total_events"));
    }

    [Fact]
    public async Task A_secret_that_is_also_a_word_of_an_error_does_not_hide_its_meaning()
    {
        await using var world = await StartAsync(RpcVersion.V21_4);
        world.CloseThrough(40, every: 10, A);
        (world.Node.OldestLedger, world.Node.Stale) = (15, true);

        var status = await (
            await world.StartAppAsync(("STELLAR_RPC_URL", $"{world.Node.Url}oldest/ledger"))
        ).TickAsync();

        Assert.Equal("15-40", status.Ranges("coverage"));
    }

    [Fact]
    public async Task A_lower_page_limit_is_learned_once()
    {
        await using var world = await StartAsync();
        world.Node.MaxLimit = 7;
        world.CloseThrough(20, every: 1, A);
        var app = await world.IngestAsync(("INDEXES", "none"));
        world.CloseThrough(40, every: 1, A);
        await app.CatchUpAsync();

        Assert.Equal(world.Chain.Events().Ids(), await app.IdsAsync());
        Assert.Single(world.Node.Requests, request => request.Limit > 7);
    }

    [Fact]
    public async Task A_release_that_loses_events_is_refused_by_name()
    {
        await using var world = await StartAsync(RpcVersion.V21_5_0);

        var status = await (await world.StartAppAsync()).TickAsync();

        Assert.Contains("21.5.0", status.Text("last_error"));
        Assert.Equal("starting", status.Text("state"));
    }

    [Fact]
    public async Task Failover_happens_at_a_ledger_boundary_so_that_no_ledger_has_two_id_schemes()
    {
        await using var world = await StartAsync(RpcVersion.V22_1_2);
        var second = await world.AddNodeAsync();
        world.CloseThrough(6, every: 1, A, A, A);
        world.Node.MaxLimit = 4;
        world.Node.Faults.Enqueue(RpcFault.Unavailable, int.MaxValue, request =>
            request.Cursor is not null && world.Node.Count("getEvents") > 3
        );

        var app = await world.IngestAsync(("STELLAR_RPC_URL", $"{world.Node.Url},{second.Url}"));

        // Two pages of four came from the first node: ledgers 2 and 3, and two thirds of ledger 4.
        AssertEvents(
            [.. world.Chain.Events(to: 3, version: RpcVersion.V22_1_2), .. world.Chain.Events(4)],
            await app.WalkAsync("v1/events?order=asc")
        );
        Assert.Equal(15, (await app.StatusAsync()).Number("total_events"));
    }

    [Fact]
    public async Task Rows_that_a_crash_left_under_the_other_id_scheme_are_never_shown()
    {
        await using var world = await StartAsync(RpcVersion.V22_1_2);
        world.CloseThrough(20, every: 4, A);
        var app = await world.StartAppAsync();
        world.Storage.AfterRequest = request =>
            Task.FromResult(
                world.Storage.Down |= request.IsWrite && request.Table.EndsWith("Timeline", StringComparison.Ordinal)
            );
        await app.PostAsync("v1/admin/ingest", status: HttpStatusCode.ServiceUnavailable);
        (world.Storage.AfterRequest, world.Storage.Down, world.Node.Version) = (null, false, RpcVersion.V28);

        app = await world.IngestAsync();

        Assert.Equal(world.Chain.Events().Ids(), await app.IdsAsync());
        Assert.Equal(world.Chain.Events().Ids(), await app.IdsAsync($"contract_id={A}"));
        Assert.Equal(4, (await app.GetAsync("v1/events?from_ledger=5&limit=1&exact_count=true")).Number("total"));
    }

    [Fact]
    public async Task Each_node_gets_only_its_own_headers()
    {
        await using var world = await StartAsync();
        var second = await world.AddNodeAsync();
        (world.Node.RequiredHeader, second.RequiredHeader) = (
            ("X-Key", "not-this-one"),
            ("Authorization", "Bearer second-secret")
        );

        var app = await world.IngestAsync(
            ("STELLAR_RPC_URL", $"{world.Node.Url}v1/first-secret,{second.Url}"),
            ("STELLAR_RPC_HEADERS", "X-Key: wrong-secret"),
            ("STELLAR_RPC_HEADERS_2", "Authorization: Bearer second-secret")
        );

        Assert.All(second.Requests, request => Assert.DoesNotContain("wrong-secret", request.Headers.Values));
        var said = $"{await app.StatusAsync()}{string.Concat(app.Logs)}";
        Assert.Contains("HTTP 401", said);
        Assert.DoesNotContain("-secret", said);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_frozen_node_is_left_for_the_next(bool admitsIt)
    {
        await using var world = await StartAsync();
        var second = await world.AddNodeAsync();
        world.CloseThrough(10, every: 2, A);
        var app = await world.IngestAsync(("STELLAR_RPC_URL", $"{world.Node.Url},{second.Url}"));
        (world.Node.FrozenAt, world.Node.Stale) = (10, admitsIt);
        world.CloseThrough(20, every: 2, A);
        world.Clock.Skip(TimeSpan.FromSeconds(admitsIt ? 0 : 15));

        Assert.Equal(20, (await app.TickAsync()).Number("ingested_through"));
    }

    [Fact]
    public async Task A_node_a_little_behind_is_waited_for()
    {
        await using var world = await StartAsync();
        world.CloseThrough(1200, every: 100, A);
        var app = await world.IngestAsync();
        world.Node.Lag = 1000;

        var status = await app.TickAsync();
        Assert.Equal(
            ("live", 1200, null),
            (status.Text("state"), status.Number("ingested_through"), status.Text("last_error"))
        );

        world.Node.Lag = 0;
        world.CloseThrough(1300, every: 100, A);
        await app.CatchUpAsync();
        Assert.Equal(world.Chain.Events().Ids(), await app.IdsAsync());
    }

    [Theory]
    [InlineData(RpcVersion.V28, "Another Network", 0, 1, 1600, "Another Network")]
    [InlineData(RpcVersion.V28, SimChain.DefaultPassphrase, 0, 1, 400, "its newest ledger is 400")]
    [InlineData(RpcVersion.V28, SimChain.DefaultPassphrase, 90, 1, 1400, "was reset")]
    [InlineData(RpcVersion.V28, SimChain.DefaultPassphrase, 90, 1, 1600, "was reset")]
    [InlineData(RpcVersion.V28, SimChain.DefaultPassphrase, 90, 5000, 6000, "was reset")]
    [InlineData(RpcVersion.V23, SimChain.DefaultPassphrase, 90, 1, 1400, "was reset")]
    [InlineData(RpcVersion.V23, SimChain.DefaultPassphrase, 90, 1, 1600, "was reset")]
    [InlineData(RpcVersion.V22_1_2, SimChain.DefaultPassphrase, 90, 1, 1600, "was reset")]
    public async Task Another_chain_halts_ingestion_for_as_long_as_it_lasts(
        RpcVersion version,
        string passphrase,
        int daysLater,
        uint oldest,
        uint latest,
        string reason
    )
    {
        await using var world = await StartAsync(version);
        world.CloseThrough(1500, every: 100, A);
        var (app, own) = (await world.IngestAsync(("INDEXES", "none")), world.Chain);
        world.Node.Chain = new SimChain(passphrase, oldest, SimChain.DefaultStart.AddDays(daysLater));
        world.CloseThrough(latest, every: 100, A);

        for (var tick = 0; tick < 2; tick++)
        {
            var status = await app.TickAsync();
            Assert.Equal(("halted", 1500), (status.Text("state"), status.Number("ingested_through")));
            Assert.Contains(reason, status.Text("last_error"));
            Assert.Contains("TABLE_PREFIX", status.Text("last_error"));
        }

        AssertEvents(own.Events(version: version), await app.WalkAsync("v1/events?order=asc"));
        await app.GetAsync("healthz/ready", HttpStatusCode.ServiceUnavailable);

        world.Node.Chain = own;
        world.CloseThrough(1600, every: 100, A);
        Assert.Equal(16, (await app.CatchUpAsync()).Number("total_events"));
    }

    [Fact]
    public async Task A_node_on_another_chain_is_passed_over_while_another_fits()
    {
        await using var world = await StartAsync();
        world.CloseThrough(10, every: 2, A);
        await world.IngestAsync();
        var stranger = world.Own(await SimNode.StartAsync(new SimChain("Another Network")));
        stranger.Chain.AdvanceTo(500);
        world.CloseThrough(20, every: 2, A);

        var status = await (
            await world.IngestAsync(("STELLAR_RPC_URL", $"{stranger.Url},{world.Node.Url}"))
        ).StatusAsync();

        Assert.Equal((20, 10), (status.Number("ingested_through"), status.Number("total_events")));
        Assert.Contains("Another Network", status.Text("last_error"));
    }
}
