using Ingestor.Simulation;
using Ingestor.Tests.Support;

namespace Ingestor.Tests.Lookups;

/// <summary>
/// Counts of requests, rows and bytes. Unlike times, they are the same on Azure, where they are the bill.
/// </summary>
public sealed class CostTests
{
    private const int PageSize = 20;

    [Fact]
    public async Task Catching_up_in_tables_writes_about_a_row_and_a_kilobyte_an_event_in_full_batches()
    {
        const int Events = 5000;
        await using var world = await World.StartAsync();
        Workloads.Mainnet(world.Chain).Close(Events / 1000);
        world.Storage.Discards = request => request.Table.StartsWith(world.Prefix + "By", StringComparison.Ordinal);

        var app = await world.IngestAsync(("SEAL_HISTORY", "false"));

        Assert.Equal(Events, (await app.StatusAsync()).Number("total_events"));
        var streams = StorageCounts.Of(
            world.Storage.Requests.Where(request => request.IsWrite && request.Table != world.Prefix + "State")
        );
        Assert.InRange(streams.RowsWritten, Events, Events * 1.2);
        Assert.InRange(streams.BytesWritten, Events * 500, Events * 1000);
        Assert.InRange(streams.Requests, 1, Events * 35 / 1000);
    }

    [Fact]
    public async Task A_cold_page_costs_a_few_requests_by_any_index_however_long_the_history()
    {
        await using var world = await World.StartAsync();
        var (account, payer) = (Addresses.Account(1), Addresses.Account(2));

        // An event in every 50th ledger and then a burst, so that no average describes the streams.
        for (var i = 0; i < 150; i++)
        {
            world.Chain.CloseEmpty(49);
            world.Chain.Close(SimEvent.Transfer(World.A, payer, account, i));
        }

        world.Chain.Close(
            new SimTransaction([
                .. Enumerable.Range(0, 500).Select(i => SimEvent.Named(World.B, "tick", Val.U32((uint)i))),
            ])
        );
        await (await world.IngestAsync()).DisposeAsync();

        await AssertCostsAsync(world, "v1/events?", _ => true);
        await AssertCostsAsync(world, $"v1/events/contract/{World.A}?", e => e.ContractId == World.A);
        await AssertCostsAsync(world, "v1/events?name=transfer&", e => e.Name == "transfer");
        await AssertCostsAsync(world, $"v1/events?address={account}&", e => e.TopicAddresses.Contains(account));
        var hash = world.Chain.Events()[75].TxHash;
        await AssertCostsAsync(world, $"v1/events/tx/{hash}?", e => e.TxHash == hash);
    }

    [Fact]
    public async Task In_a_dense_archive_one_read_serves_a_thin_stream_and_two_rows_a_thick_one()
    {
        await using var world = await World.StartAsync();
        var account = Addresses.Account(1);
        for (var i = 0; i < 40; i++)
        {
            var ticks = Enumerable.Range(0, 100).Select(n => SimEvent.Named(World.B, "tick", Val.U32((uint)n)));
            world.Chain.Close(new SimTransaction([SimEvent.Transfer(World.A, account, account, i), .. ticks]));
        }

        await (await world.IngestAsync()).DisposeAsync();

        Assert.Equal([2], await RowsPerReadAsync("v1/events"));
        Assert.Equal([2], await RowsPerReadAsync($"v1/events/contract/{World.B}"));
        Assert.InRange(Assert.Single(await RowsPerReadAsync($"v1/events/contract/{World.A}")), PageSize, PageSize + 5);
        Assert.InRange(Assert.Single(await RowsPerReadAsync($"v1/events?address={account}")), PageSize, PageSize + 5);

        async Task<List<int>> RowsPerReadAsync(string path)
        {
            Assert.Equal(PageSize, (await ColdPageAsync(world, path)).Count);
            return
            [
                .. world
                    .Storage.Requests.Where(request => request.Table != world.Prefix + "State")
                    .Select(request => request.RowsRead),
            ];
        }
    }

    private static async Task AssertCostsAsync(World world, string path, Func<TrueEvent, bool> matches)
    {
        var expected = world.Chain.Events().Where(matches).Ids();
        foreach (
            var (order, ids, requests) in new[] { ("desc", expected.AsEnumerable().Reverse(), 4), ("asc", expected, 8) }
        )
        {
            Assert.Equal(ids.Take(PageSize), await ColdPageAsync(world, $"{path}limit={PageSize}&order={order}"));
            Assert.True(
                world.Storage.Counts.Requests <= requests && world.Storage.Counts.RowsRead <= 10 * PageSize,
                $"{path}order={order} cost {world.Storage.Counts}:\n{string.Join('\n', world.Storage.Requests)}"
            );
        }
    }

    private static async Task<List<string>> ColdPageAsync(World world, string path)
    {
        await using var app = await world.StartAppAsync();
        world.Storage.ClearRequests();
        return (await app.GetAsync(path)).Items("data").Ids();
    }
}
