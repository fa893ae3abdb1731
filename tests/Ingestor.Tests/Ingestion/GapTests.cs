using Ingestor.Simulation;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Ingestion;

/// <summary>Ledgers that no node has: how they are reported, and tried again.</summary>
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
        await world.AssertWholeAsync(app);
    }

    [Fact]
    public async Task A_gap_is_tried_again_at_start_up()
    {
        await using var world = await StartAsync();
        await FallBehindAsync(world, 200);
        var second = await world.AddNodeAsync();

        await world.AssertWholeAsync(await world.IngestAsync(("STELLAR_RPC_URL", $"{world.Node.Url} {second.Url}")));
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
}
