using Ingestor.Simulation;
using Ingestor.Tests.Consumers;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Ingestion;

/// <summary>One URL in front of nodes that keep different amounts of history.</summary>
public class PoolTests
{
    [Theory]
    [InlineData(RpcVersion.V21_4, 1)]
    [InlineData(RpcVersion.V22_1_2, 1)]
    [InlineData(RpcVersion.V28, 1)]
    [InlineData(RpcVersion.V28, 4)]
    public async Task A_refusal_does_not_outweigh_the_window(RpcVersion version, int refusals)
    {
        await using var world = await StartAsync(version);
        var shorter = await StartPoolAsync(world);
        world.Node.BackEnd = request => request.Method == "getEvents" && refusals-- > 0 ? shorter : world.Node;

        var app = await world.IngestAsync(("INDEXES", "none"));

        Assert.Equal(world.Chain.Events(100, version: version).Ids(), await app.IdsAsync());
        Assert.Equal("100-200", (await app.StatusAsync()).Ranges("coverage"));
    }

    [Fact]
    public async Task A_window_that_is_suddenly_shorter_does_not_move_the_start()
    {
        await using var world = await StartAsync();
        var shorter = await StartPoolAsync(world);
        world.Node.BackEnd = _ => world.Node.Count("getEvents") > 0 ? shorter : world.Node;
        var app = await world.StartAppAsync(("INDEXES", "none"));

        await app.TickAsync();
        world.Clock.Skip(TimeSpan.FromSeconds(30));
        await app.TickAsync();
        Assert.Equal("100-149 pending", (await app.GetAsync("v1/events")).Gaps());

        world.Node.BackEnd = null;
        await app.CatchUpAsync();
        Assert.Equal(101, (await app.IdsAsync()).Count);
    }

    [Fact]
    public async Task What_is_offered_and_refused_for_over_a_minute_is_a_gap_and_no_later_start()
    {
        await using var world = await StartAsync();
        var shorter = await StartPoolAsync(world);
        world.Node.BackEnd = request => request.Method == "getEvents" ? shorter : world.Node;
        var app = await world.StartAppAsync(("INDEXES", "none"));

        Assert.Equal("100-149", (await app.TickAsync()).Ranges("pending"));
        world.Clock.Skip(TimeSpan.FromSeconds(61));
        await app.TickAsync();

        Assert.Equal("100-149 unavailable", (await app.GetAsync("v1/events")).Gaps());
    }

    [Theory]
    [InlineData("getEvents")]
    [InlineData("getHealth")]
    public async Task A_webhook_is_not_told_of_a_gap_that_the_next_request_closes(string method)
    {
        await using var world = await StartAsync();
        var receiver = await Receiver.StartAsync(world);
        world.CloseThrough(99, every: 10, A);
        var app = await world.IngestAsync([("INDEXES", "none"), .. receiver.Settings("hook")]);
        var shorter = await StartPoolAsync(world);
        var turns = 3;
        world.Node.BackEnd = request => request.Method == method && turns-- > 0 ? shorter : world.Node;
        world.Clock.Skip(TimeSpan.FromMinutes(10));

        await app.SettleAsync("hook");

        Assert.Equal(world.Chain.Events().Ids(), receiver.Events.Ids());
        Assert.Equal("", (await app.StatusAsync()).Items("consumers")[0].Ranges("passed_gaps"));
    }

    [Fact]
    public async Task A_longer_node_does_not_vouch_for_what_a_shorter_one_trimmed_during_its_scan()
    {
        await using var world = await StartAsync();
        var shorter = await StartPoolAsync(world);
        shorter.BeforeScan = _ => Task.FromResult(shorter.OldestLedger = 152);
        world.Node.BackEnd = request =>
            request.Method == "getEvents" && world.Node.Count("getEvents") == 1 ? shorter : world.Node;

        var app = await world.IngestAsync(("START_LEDGER", "150"), ("INDEXES", "none"));

        Assert.Equal(world.Chain.Events(150).Ids(), await app.IdsAsync());
    }

    /// <summary>Gives the world's node ledgers 100 to 200, and returns another that starts at 150.</summary>
    private static async Task<SimNode> StartPoolAsync(World world)
    {
        world.CloseThrough(200, every: 1, A);
        world.Node.OldestLedger = 100;
        var shorter = await world.AddNodeAsync(world.Node.Version);
        shorter.OldestLedger = 150;
        return shorter;
    }
}
