using Ingestor.Simulation;
using Ingestor.Stellar;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Ingestion;

/// <summary>An event is stored once for each address in it, and its contract chooses those freely.</summary>
public class ManyAddressesTests
{
    [Fact]
    public async Task Addresses_that_start_alike_in_one_event_do_not_stop_ingestion()
    {
        await using var world = await StartAsync();
        var alike = Enumerable
            .Range(1, 3)
            .Select(last => StrKey.Contract(new Hash32([.. new byte[31], (byte)last])))
            .ToList();
        world.Chain.Close(SimEvent.Named(A, "pair", Val.Address(alike[0]), Val.Address(alike[1])));
        world.Chain.CloseEmpty(20);

        var app = await world.IngestAsync();

        Assert.Equal(world.Chain.Events().Ids(), await app.IdsAsync($"address={alike[0]}"));
        Assert.Equal(world.Chain.Events().Ids(), await app.IdsAsync($"address={alike[1]}"));
        Assert.Empty(await app.IdsAsync($"address={alike[2]}"));
    }

    [Fact]
    public async Task Rows_that_far_outweigh_their_events_are_written_in_waves_and_the_timeline_last()
    {
        await using var world = await StartAsync();
        var airdrop = SimEvent.Named(
            A,
            "airdrop",
            Val.Vec([.. Enumerable.Range(0, 400).Select(i => Val.Address(Addresses.Contract(i)))])
        );
        var ledgers = Enumerable.Range(0, 8).Select(_ => world.Chain.Close(airdrop)).ToList();
        world.Storage.Discards = request => request.Table == world.Prefix + "ByAddress";

        await world.IngestAsync();

        var writes = world
            .Storage.Requests.Where(request => request.IsWrite && request.Table != world.Prefix + "State")
            .ToList();
        Predicate<StorageRequest> Indexes(uint ledger) =>
            request =>
                request.Table == world.Prefix + "ByAddress"
                && request.Rows.Any(row => row.RowKey.Contains($":{int.MaxValue - ledger}:", StringComparison.Ordinal));
        Assert.InRange(writes.FindLastIndex(Indexes(ledgers[0])), 0, writes.FindIndex(Indexes(ledgers[^1])) - 1);
        Assert.Equal(
            8 * 400,
            writes.Where(request => request.Table == world.Prefix + "ByAddress").Sum(request => request.Rows.Count)
        );
        Assert.Equal(writes.Count - 1, writes.FindIndex(request => request.Table == world.Prefix + "Timeline"));
    }
}
