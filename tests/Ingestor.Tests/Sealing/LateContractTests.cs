using Ingestor.Simulation;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Sealing.SealedWorld;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Sealing;

/// <summary>Contracts whose history is added to ledgers that are sealed already.</summary>
public class LateContractTests
{
    private static readonly (string, string?) OnlyA = ("CONTRACT_IDS", A);

    [Fact]
    public async Task Quiet_ones_leave_the_indexes_on_and_are_sealed_without_reading_the_busy_blocks()
    {
        await using var world = await StartAsync();
        var quiet = Enumerable.Range(0, 26).Select(Addresses.Contract).ToList();
        world.Chain.Close(quiet.Select(contract => SimEvent.Named(contract, "early")));
        world.CloseBusy(ledgers: 10, events: 1201, A);
        world.Chain.Close(quiet.Select(contract => SimEvent.Named(contract, "late")));
        await world.IngestAsync(Always, OnlyA);
        var busy = await world.BlobsAsync(".events");
        var all = ("CONTRACT_IDS", string.Join(',', [A, .. quiet]));
        await world.IngestAsync(all);
        var app = await world.StartAppAsync(all);

        world.Storage.ClearRequests();
        Assert.Empty((await app.GetAsync($"v1/events?tx_hash={new string('7', 64)}")).Items("data"));
        Assert.Equal(26, (await app.IdsAsync("name=early")).Count);
        Assert.Equal(0, world.Storage.BlockReads());

        var cold = await world.StartAppAsync(OnlyA);
        Assert.Equal(12_062, (await cold.SealAsync()).SealedEvents());
        Assert.DoesNotContain(world.Storage.Requests, request => busy.Contains(request.Blob!));
    }

    [Fact]
    public async Task Rows_of_hundreds_of_contracts_are_sealed_once_in_several_steps()
    {
        await using var world = await StartAsync();
        for (var ledger = 0; ledger < 3; ledger++)
        {
            world.Chain.Close(
                Enumerable.Range(ledger * 60, 60).Select(i => SimEvent.Named(Addresses.Contract(i), "x"))
            );
            world.CloseBusy(ledgers: 4, events: 1201, A);
        }

        await world.IngestAsync(Always, OnlyA);
        await world.IngestAsync(Never, ("INDEXES", "none"));

        var status = await (await world.StartAppAsync()).SealAsync();

        Assert.Equal((world.Chain.Events().Count, null), (status.SealedEvents(), status.Advice()));
    }
}
