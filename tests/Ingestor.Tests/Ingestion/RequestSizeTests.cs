using Ingestor.Simulation;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Ingestion;

/// <summary>Gateways refuse large requests in their own ways, and the same request would fail for ever.</summary>
public class RequestSizeTests
{
    [Theory]
    [InlineData(RpcVersion.V28, 504, 2000, uint.MaxValue)]
    [InlineData(RpcVersion.V22_1_2, 504, 2000, uint.MaxValue)]
    [InlineData(RpcVersion.V28, -32005, uint.MaxValue, 1000)]
    [InlineData(RpcVersion.V28, -32001, uint.MaxValue, 1000)]
    [InlineData(RpcVersion.V28, 413, 500, 100)]
    [InlineData(RpcVersion.V28, 429, 100, uint.MaxValue)]
    [InlineData(RpcVersion.V28, -32602, uint.MaxValue, 5)]
    [InlineData(RpcVersion.V28, 403, 900, 50)]
    public async Task A_request_that_keeps_failing_gets_smaller(
        RpcVersion version,
        int refusal,
        uint maxLedgers,
        uint maxEvents
    )
    {
        await using var world = await StartAsync(version);
        world.CloseThrough(3000, every: 400, A, B, C);
        world.Chain.Close(Enumerable.Repeat(SimEvent.Named(A, "busy"), 30));
        world.CloseThrough(6000, every: 900, A);
        world.Node.SizeLimit = new(refusal, maxLedgers, maxEvents);

        var app = await world.IngestAsync(("INDEXES", "none"));

        Assert.Equal(world.Chain.Events(version: version).Ids(), await app.IdsAsync());
        Assert.Equal("1-6000", (await app.StatusAsync()).Ranges("coverage"));
    }

    [Fact]
    public async Task A_page_that_ends_inside_a_ledger_goes_on_without_an_endless_scan()
    {
        await using var world = await StartAsync();
        world.CloseThrough(60, every: 1, A, B, C);
        world.Chain.AdvanceTo(5000);
        world.Node.MaxLimit = 20;
        world.Node.SizeLimit = new(504, MaxLedgers: 2000);

        var app = await world.IngestAsync(("INDEXES", "none"));

        Assert.Equal(world.Chain.Events().Ids(), await app.IdsAsync());
    }

    [Fact]
    public async Task A_rate_limit_that_waiting_cures_makes_no_request_smaller()
    {
        await using var world = await StartAsync();
        world.CloseThrough(3000, every: 500, A);
        world.Node.RetryAfter = TimeSpan.FromSeconds(30);
        world.Node.FaultsOf("getEvents").Enqueue(RpcFault.RateLimited);
        var app = await world.StartAppAsync(("INDEXES", "none"));
        await app.TickAsync();
        world.Clock.Skip(TimeSpan.FromSeconds(31));

        await app.CatchUpAsync();

        var asked = world.Node.Requests.Where(request => request.Method == "getEvents").ToList();
        Assert.Equal([10_000u, 10_000u], asked.Select(request => request.Limit ?? 0));
    }

    [Fact]
    public async Task Requests_grow_back_once_the_node_takes_them()
    {
        await using var world = await StartAsync();
        world.CloseThrough(3000, every: 500, A);
        world.Node.SizeLimit = new(504, MaxLedgers: 300, MaxEvents: 300);
        var app = await world.IngestAsync(("INDEXES", "none"));
        world.Node.SizeLimit = null;
        world.Clock.Skip(TimeSpan.FromMinutes(6));
        world.Chain.AdvanceTo(40_000);
        world.Node.ClearRequests();

        await app.CatchUpAsync();

        Assert.Contains(world.Node.Requests, request =>
            request.Limit == 10_000 && request.EndLedger - request.StartLedger == 10_000
        );
    }
}
