using Ingestor.Simulation;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Ingestion;

/// <summary>A reset network keeps its passphrase, and in time shares no ledger with the archive.</summary>
public class ResetTests
{
    private const uint Frontier = 100_000;

    [Theory]
    [InlineData(RpcVersion.V28, 5)]
    [InlineData(RpcVersion.V23, 5)]
    [InlineData(RpcVersion.V22_1_2, 5)]
    [InlineData(RpcVersion.V28, 2)]
    [InlineData(RpcVersion.V28, 4)]
    [InlineData(RpcVersion.V22_1_2, 2)]
    [InlineData(RpcVersion.V28, 7)]
    public async Task It_stays_halted_however_long_the_new_chain_grows(RpcVersion version, int secondsPerLedger)
    {
        await using var world = await StartAsync(version);
        var app = await IngestThenResetAsync(world);
        world.Chain.SetPace(TimeSpan.FromSeconds(secondsPerLedger));

        foreach (var latest in new uint[] { 5000, 99_500, 100_200, 270_000, 3_000_000 })
        {
            world.CloseThrough(latest, every: 5000, A);
            var status = await app.TickAsync();
            Assert.Equal(
                (latest, "halted", Frontier),
                (latest, status.Text("state"), status.Number("ingested_through"))
            );
            app = await world.StartAppAsync();
        }
    }

    [Theory]
    [InlineData(RpcVersion.V28)]
    [InlineData(RpcVersion.V22_1_2)]
    public async Task It_halts_although_it_was_off_while_the_chains_had_ledgers_in_common(RpcVersion version)
    {
        await using var world = await StartAsync(version);
        var app = await IngestThenResetAsync(world);
        world.CloseThrough(270_000, every: 5000, A);

        Assert.Equal("halted", (await app.TickAsync()).Text("state"));
    }

    [Theory]
    [InlineData(5)]
    [InlineData(2)]
    [InlineData(6)]
    public async Task Its_own_chain_ends_a_halt_after_any_time_and_at_another_pace(int secondsPerLedger)
    {
        await using var world = await StartAsync();
        var own = world.Chain;
        var app = await IngestThenResetAsync(world);
        Assert.Equal("halted", (await app.TickAsync()).Text("state"));
        world.Node.Chain = own;
        own.SetPace(TimeSpan.FromSeconds(secondsPerLedger));
        own.AdvanceTo(270_000);

        Assert.Equal("100001-149040", (await app.CatchUpAsync()).Ranges("gaps"));
    }

    [Fact]
    public async Task A_node_that_shows_no_close_time_does_not_end_a_halt()
    {
        await using var world = await StartAsync(RpcVersion.V22_1_2);
        var app = await IngestThenResetAsync(world);
        world.Chain.AdvanceTo(5000);
        Assert.Equal("halted", (await app.TickAsync()).Text("state"));

        world.Chain.AdvanceTo(270_000);
        var status = await app.TickAsync();

        Assert.Equal(("halted", Frontier), (status.Text("state"), status.Number("ingested_through")));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_quiet_contract_on_an_old_node_goes_by_the_times_of_other_contracts(bool hadEventLongAgo)
    {
        await using var world = await StartAsync(RpcVersion.V22_1_2);
        world.CloseThrough(10, every: 10, hadEventLongAgo ? A : B);
        var app = await world.IngestAsync(("CONTRACT_IDS", A), ("INDEXES", "none"));
        world.CloseThrough(Frontier, every: 500, B);
        await app.CatchUpAsync();
        world.Node.Chain = new SimChain(start: world.Chain.CloseTime(Frontier).AddMinutes(30));

        foreach (var latest in new uint[] { 5000, 99_500, 270_000 })
        {
            world.CloseThrough(latest, every: 5000, A);
            var status = await app.TickAsync();
            Assert.Equal(
                (latest, "halted", Frontier),
                (latest, status.Text("state"), status.Number("ingested_through"))
            );
        }
    }

    [Fact]
    public async Task The_stored_passphrase_cannot_start_a_line_of_the_log()
    {
        await using var world = await StartAsync(chain: new SimChain("Odd\nError: network"));
        var app = await world.IngestAsync(("INDEXES", "none"));
        world.Node.Chain = new SimChain();
        world.Chain.CloseEmpty(5);

        Assert.Contains("holds \"Odd Error: network\"", (await app.TickAsync()).Text("last_error"));
    }

    [Fact]
    public async Task A_quiet_contract_on_a_slow_young_chain_is_not_taken_for_a_reset()
    {
        await using var world = await StartAsync(RpcVersion.V22_1_2);
        world.Chain.SetPace(TimeSpan.FromSeconds(6));
        world.CloseThrough(20_000, every: 20_000, A);
        var app = await world.IngestAsync(("INDEXES", "none"));
        foreach (var latest in new uint[] { 100_000, 199_990, 200_000 })
        {
            world.CloseThrough(latest, every: 200_000, A);
            await app.CatchUpAsync();
        }

        Assert.Equal(2, (await app.IdsAsync()).Count);
    }

    private static async Task<TestApp> IngestThenResetAsync(World world)
    {
        world.CloseThrough(Frontier, every: 20_000, A);
        var app = await world.IngestAsync(("INDEXES", "none"));
        world.Node.Chain = new SimChain(start: world.Chain.CloseTime(Frontier).AddMinutes(30));
        return app;
    }
}
