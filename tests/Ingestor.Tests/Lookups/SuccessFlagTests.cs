using System.Text.Json.Nodes;
using Ingestor.Simulation;
using Ingestor.Tests.JsonRpc;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Lookups;

public sealed class SuccessFlagTests
{
    [Fact]
    public async Task Without_a_flag_from_the_node_an_operations_event_is_successful_and_a_fees_is_not_known()
    {
        await using var world = await StartAsync(RpcVersion.Next);
        var charge = SimEvent.Fee(world.Chain.NativeContract, Addresses.Account(1), 100);
        var refund = SimEvent.Fee(world.Chain.NativeContract, Addresses.Account(1), -10);
        var earlyRefund = refund with { Stage = EventStage.AfterTransaction };
        var ledger = world.Chain.Close(
            new SimTransaction(charge, SimEvent.Named(A, "tick"), SimEvent.Named(A, "tick") with { Operation = 1 }),
            new SimTransaction(charge, SimEvent.Named(A, "tick"), earlyRefund, refund) { Successful = false }
        );
        var app = await world.IngestAsync();
        bool?[] expected = [null, null, true, true, null, null];

        var events = await app.WalkAsync("v1/events?order=asc");
        var rpc = await app.EventsAsync(new { startLedger = ledger });

        Assert.Equal(expected, Flags(events, "successful"));
        Assert.Equal(expected, Flags(rpc.Items("events"), "inSuccessfulContractCall"));
        Assert.Equal(world.Chain.Events().Of(A).Ids(), await app.IdsAsync("successful=true"));
        Assert.Empty(await app.IdsAsync("successful=false"));
    }

    private static IEnumerable<bool?> Flags(List<JsonNode> events, string member) =>
        events.Select(e => (bool?)e[member]);
}
