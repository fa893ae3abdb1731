using System.Text;
using System.Text.Json.Nodes;
using Azure.Data.Tables;
using Ingestor.Archive.Storage;
using Ingestor.Simulation;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Formats;

/// <summary>
/// Version 1.0 indexed no address of a value that held a muxed contract address, and did not know it.
/// </summary>
public class AddressIndexUpgradeTests
{
    [Fact]
    public async Task What_it_left_out_of_the_index_is_found_at_once_and_indexed_by_the_next_tick()
    {
        await using var world = await StartAsync();
        var account = Addresses.Account(1);
        world.Chain.Close(SimEvent.Named(A, "paid", Val.Vec(Val.Address(Addresses.Muxed(B, 7)), Val.Address(account))));
        world.Chain.CloseEmpty(20);
        await world.IngestAsync(("INDEXES", "none"));
        await ClaimAllIndexesAsVersion1Async(world);
        var expected = world.Chain.Events().Ids();

        var app = await world.StartAppAsync();
        Assert.Equal(expected, await app.IdsAsync($"address={account}"));

        await app.CatchUpAsync();
        app = await world.StartAppAsync();
        world.Storage.ClearRequests();
        Assert.Equal(expected, await app.IdsAsync($"address={B}"));
        Assert.DoesNotContain(world.Storage.Requests, request =>
            request.Table.EndsWith("Timeline", StringComparison.Ordinal)
        );
    }

    private static async Task ClaimAllIndexesAsVersion1Async(World world)
    {
        var state = new TableClient(world.Storage.ConnectionString, world.Prefix + "State");
        var row = (await state.GetEntityAsync<TableEntity>("archive", "commit")).Value;
        var commit = JsonNode.Parse(Packing.Unpack(row.GetBinary("Data")).Span)!.AsObject();
        Assert.Equal(1, row.GetInt32("Format"));
        Assert.True(commit.Remove("addressIndex"));
        commit["unindexed"] = new JsonObject();
        row["Data"] = Packing.Pack(Encoding.UTF8.GetBytes(commit.ToJsonString()));
        await state.UpsertEntityAsync(row);
    }
}
