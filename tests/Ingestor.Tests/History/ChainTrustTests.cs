using Ingestor.Simulation;
using static Ingestor.Tests.History.SourceWorld;

namespace Ingestor.Tests.History;

/// <summary>Only ledgers of the nodes' own network and chain are taken.</summary>
public class ChainTrustTests
{
    private static SimChain AfterReset => NewChain(start: SimChain.DefaultStart.AddDays(90));

    [Theory]
    [InlineData(1, 20, "2-19 !20-21 22-70")]
    [InlineData(8, 20, "2-19 !20-21 22-70")]
    [InlineData(8, 2, "!2-3 4-70")]
    public async Task A_forged_ledger_is_never_given_out(uint batch, uint forged, string alone)
    {
        await using var world = await StartAsync();
        var lake = await world.AddLakeAsync(new(batch));
        var honest = await world.AddArchiveNodeAsync();
        lake.Spoil(forged, LakeDamage.Forged);

        var parts = await world.ReadAsync(world.Reader(lake.Url));

        Assert.Equal(alone, Outline(parts));
        Assert.Contains(
            $"ledger {forged + 1} does not link to ledger {forged}",
            CauseIn(parts),
            StringComparison.Ordinal
        );
        Assert.Equal("2-70", Outline(await world.ReadAsync(world.Reader($"{lake.Url},{honest.Url}"))));
    }

    [Fact]
    public async Task A_forged_ledger_at_the_end_of_a_range_is_found_out_by_the_next_one_at_the_node()
    {
        await using var world = await StartAsync();
        var lake = await world.AddLakeAsync();
        var honest = await world.AddLakeAsync();
        lake.Spoil(80, LakeDamage.Forged);

        var parts = await world.ReadAsync(world.Reader(lake.Url), to: 80);

        Assert.Equal("2-79 !80-80", Outline(parts));
        Assert.Matches("ledger 81 of the RPC nodes does not link", CauseIn(parts));
        Assert.Equal("2-80", Outline(await world.ReadAsync(world.Reader($"{lake.Url},{honest.Url}"), to: 80)));
    }

    [Fact]
    public async Task A_forged_ledger_from_a_second_source_does_not_fill_a_hole_in_the_first()
    {
        await using var world = await StartAsync();
        var first = await world.AddLakeAsync();
        var second = await world.AddLakeAsync();
        first.Spoil(20, LakeDamage.Missing);
        second.Spoil(20, LakeDamage.Forged);

        Assert.Equal("2-19 !20-21 22-70", Outline(await world.ReadAsync(world.Reader($"{first.Url},{second.Url}"))));
    }

    [Fact]
    public async Task A_source_of_another_network_adds_nothing_and_says_why()
    {
        await using var world = await StartAsync();
        var other = NewChain("Another Network");
        var lake = await world.AddLakeAsync(chain: other);
        var node = await world.AddArchiveNodeAsync(other);
        var reader = world.Reader($"{lake.Url},{(await world.AddLakeAsync()).Url}");

        Assert.Matches("another network, 'Another Network'", await world.RefusalOfAsync(world.Reader(lake.Url)));
        Assert.Matches("another network, 'Another Network'", await world.RefusalOfAsync(world.Reader(node.Url)));
        Assert.Equal("2-70", Outline(await world.ReadAsync(reader)));
        Assert.Matches("^history 1 .* another network", Assert.Single(reader.Problems));
        Assert.Empty(lake.LedgersAsked);
    }

    [Theory]
    [InlineData(100)]
    [InlineData(80)]
    public async Task A_lake_of_another_chain_is_found_out_by_the_same_ledger_or_its_neighbour(uint latest)
    {
        await using var world = await StartAsync();
        var lake = await world.AddLakeAsync(chain: AfterReset);
        lake.LatestLedger = latest;

        Assert.Matches("another chain.* is not that of RPC 1", await world.RefusalOfAsync(world.Reader(lake.Url)));
    }

    [Fact]
    public async Task A_source_is_checked_again_after_a_while()
    {
        await using var world = await StartAsync();
        var archive = await world.AddArchiveNodeAsync();
        var reader = world.Reader(archive.Url);
        Assert.Equal("2-70", Outline(await world.ReadAsync(reader)));

        world.Node.Chain = AfterReset;
        world.Clock.Skip(TimeSpan.FromMinutes(5));

        Assert.Matches("another chain", await world.RefusalOfAsync(reader));
    }

    [Fact]
    public async Task A_source_waits_for_a_node_before_its_first_use_and_goes_on_without_one_later()
    {
        await using var world = await StartAsync();
        var reader = world.Reader((await world.AddLakeAsync()).Url);

        world.Node.Down = true;
        Assert.Matches("no RPC node can say which chain", await world.RefusalOfAsync(reader));
        world.Node.Down = false;
        Assert.Equal("2-70", Outline(await world.ReadAsync(reader)));
        world.Node.Down = true;
        world.Clock.Skip(TimeSpan.FromMinutes(5));
        Assert.Equal("2-70", Outline(await world.ReadAsync(reader)));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(8)]
    public async Task A_lake_without_a_manifest_is_used_only_if_a_node_vouches_for_it(uint batch)
    {
        await using var world = await StartAsync();
        var lake = await world.AddLakeAsync(new(batch) { HasManifest = false, Extension = "zstd" });
        lake.Spoil(7, LakeDamage.Missing);
        Assert.EndsWith("-7 8-70", Outline(await world.ReadAsync(world.Reader(lake.Url))), StringComparison.Ordinal);

        lake.LatestLedger = 75;

        Assert.Matches("no .config.json .* vouches for", await world.RefusalOfAsync(world.Reader(lake.Url)));
    }

    [Fact]
    public async Task A_manifest_is_enough_where_no_node_can_compare_a_ledger()
    {
        await using var world = await StartAsync();
        var lake = await world.AddLakeAsync();
        lake.LatestLedger = 75;
        Assert.Equal("2-70", Outline(await world.ReadAsync(world.Reader(lake.Url))));

        lake.LatestLedger = 100;
        world.Node.Version = RpcVersion.V22_0;
        Assert.Equal("2-70", Outline(await world.ReadAsync(world.Reader(lake.Url))));
    }
}
