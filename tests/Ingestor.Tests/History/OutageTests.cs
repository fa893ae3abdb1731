using Ingestor.Simulation;
using Ingestor.Sources.History;
using static Ingestor.Tests.History.SourceWorld;

namespace Ingestor.Tests.History;

/// <summary>Trouble with some ledgers is no outage, and an outage says nothing of any ledger.</summary>
public class OutageTests
{
    [Fact]
    public async Task Objects_that_always_get_503_are_missing_also_when_they_alone_are_asked_for()
    {
        await using var world = await StartAsync();
        var lake = await world.AddLakeAsync();
        lake.LatestLedger = 75;
        lake.Faults.Enqueue(LakeFault.Unavailable, int.MaxValue, request => request.Ledger is >= 20 and <= 22);

        Assert.Equal("2-19 !20-22 23-70", Outline(await world.ReadAsync(world.Reader(lake.Url))));
        Assert.Equal("!20-22", Outline(await world.ReadAsync(world.Reader(lake.Url), 20, 22)));
    }

    [Fact]
    public async Task A_lake_that_is_busy_for_a_moment_or_serves_only_its_manifest_lacks_nothing()
    {
        await using var world = await StartAsync();
        var lake = await world.AddLakeAsync();
        var reader = world.Reader(lake.Url);
        lake.Faults.Enqueue(LakeFault.Unavailable, times: 5, request => request.Ledger == 20);
        Assert.Equal("2-70", Outline(await world.ReadAsync(reader)));

        lake.Faults.Enqueue(LakeFault.Unavailable, int.MaxValue, request => request.Ledger is not null);

        Assert.Contains("HTTP 503", await world.RefusalOfAsync(reader), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(RpcFault.GatewayTimeout)]
    [InlineData(RpcFault.DatabaseError)]
    public async Task A_ledger_at_which_a_node_always_fails_does_not_hold_up_the_rest(RpcFault fault)
    {
        await using var world = await StartAsync();
        var archive = await world.AddArchiveNodeAsync();
        archive.Faults.Enqueue(fault, int.MaxValue, page =>
            page.StartLedger <= 22 && page.StartLedger + page.Limit > 22
        );

        Assert.Equal("2-21 !22-22 23-70", Outline(await world.ReadAsync(world.Reader(archive.Url))));
    }

    [Fact]
    public async Task A_source_that_is_busy_at_its_first_use_is_worth_waiting_for()
    {
        await using var world = await StartAsync();
        var lake = await world.AddLakeAsync();
        var archive = await world.AddArchiveNodeAsync();
        lake.Faults.Enqueue(LakeFault.Unavailable, int.MaxValue, request => request.Method == "GET");
        archive.Faults.Enqueue(RpcFault.Unavailable, int.MaxValue);

        foreach (var url in new[] { lake.Url, archive.Url })
        {
            var refusal = await Assert.ThrowsAsync<NoHistoryException>(() => world.ReadAsync(world.Reader(url)));
            Assert.Contains("HTTP 503", refusal.Message, StringComparison.Ordinal);
            Assert.False(refusal.IsFinal);
        }
    }

    [Fact]
    public async Task What_one_source_lacks_waits_five_minutes_for_another_that_is_down()
    {
        await using var world = await StartAsync();
        var full = await world.AddLakeAsync();
        var recent = await world.AddLakeAsync();
        recent.OldestLedger = 50;
        full.Down = true;

        foreach (var urls in new[] { $"{full.Url},{recent.Url}", $"{recent.Url},{full.Url}" })
        {
            var reader = world.Reader(urls);
            Assert.Contains("cannot be reached", await world.RefusalOfAsync(reader), StringComparison.Ordinal);

            // The source may have been well in between.
            world.Clock.Skip(TimeSpan.FromHours(1));
            await world.RefusalOfAsync(reader);

            world.Clock.Skip(TimeSpan.FromMinutes(5));
            Assert.Equal("!2-49 50-70", Outline(await world.ReadAsync(reader)));
        }
    }

    [Fact]
    public async Task A_node_whose_own_lake_is_down_lacks_nothing()
    {
        await using var world = await StartAsync();
        var archive = await world.AddArchiveNodeAsync();
        var reader = world.Reader(archive.Url);
        archive.LacksLedger = ledger => ledger < archive.OldestLedger;
        Assert.Contains("from datastore", await world.RefusalOfAsync(reader), StringComparison.Ordinal);

        archive.LacksLedger = ledger => ledger < 10;

        Assert.Equal("!2-9 10-70", Outline(await world.ReadAsync(reader)));
    }

    [Fact]
    public async Task One_refusal_by_a_node_of_a_pool_is_not_believed()
    {
        await using var world = await StartAsync();
        var archive = await world.AddArchiveNodeAsync();
        var asked = 0;
        archive.BackEnd = page => page.StartLedger == 20 && ++asked == 1 ? world.Node : archive;

        Assert.Equal("2-70", Outline(await world.ReadAsync(world.Reader(archive.Url))));
        Assert.Equal(2, asked);
    }
}
