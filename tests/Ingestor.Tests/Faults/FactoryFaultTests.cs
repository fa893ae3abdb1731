using Ingestor.Simulation;
using Ingestor.Tests.Support;
using Ingestor.Tests.Watching;

namespace Ingestor.Tests.Faults;

/// <summary>
/// Two groups that grow, through bad replies, storage faults, crashes, racing instances and history workers, outages
/// longer than the node's memory, and an admin who changes the list.
/// </summary>
public sealed class FactoryFaultTests(ITestOutputHelper output)
{
    private const int Steps = 4;

    private static readonly SimFactory Named = GroupWorld.Factory;
    private static readonly SimFactory Silent = new(Addresses.Contract("silent factory"), Protocol.DeFindex);

    private static readonly RpcFault[] NodeFaults =
    [
        RpcFault.InternalServerError,
        RpcFault.ConnectionReset,
        RpcFault.CutShort,
        RpcFault.DatabaseError,
        RpcFault.EventsOutOfOrder,
    ];

    private readonly Dictionary<string, List<string>> members = new()
    {
        ["named"] = [Named.Id],
        ["silent"] = [Silent.Id],
    };

    public static TheoryData<int> Seeds => [.. FaultSimulationTests.SeedsOr("1-2")];

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task No_child_is_lost_and_a_group_is_never_complete_without_one(int seed)
    {
        var random = new Random(seed);
        await using var world = await World.StartAsync();
        Grow(world, random, ledgers: 2500);
        world.Node.OldestLedger = world.Chain.Latest - 100;
        var lake = world.Own(await SimLake.StartAsync(world.Chain, new LakeLayout(LedgersPerBatch: 16)));
        (string, string?)[] groups =
        [
            .. GroupWorld.Following("named", Named),
            .. GroupWorld.Following("silent", Silent),
        ];
        (string, string?)[] settings =
        [
            .. groups,
            ("HISTORY_URL", lake.Url),
            ("START_LEDGER", "2"),
            ("SEAL_HISTORY", seed % 2 == 0 ? "true" : "auto"),
            ("TRACK_CALLS", seed % 3 == 0 ? "true" : "false"),
        ];
        var reader = await world.StartAppAsync([.. groups, ("START_LEDGER", "2")]);

        for (var step = 0; step < Steps; step++)
        {
            await StepAsync(world, reader, settings, random);
            await CheckAsync(world, reader);
        }

        world.Node.Faults.Clear();
        world.Chain.CloseEmpty(16);
        var app = await world.StartAppAsync(settings);
        await Answers.EventuallyAsync(
            async () =>
            {
                world.Clock.Skip(TimeSpan.FromSeconds(20));
                var status = await app.TickAsync();
                await CheckAsync(world, reader);
                return status.Text("state") == "live" && members.Keys.All(name => status.Group(name).Flag("complete"));
            },
            "both groups are complete"
        );

        foreach (var (name, contracts) in members)
        {
            await world.AssertGroupAsync(reader, [.. contracts], name);
        }

        await Oracle.CheckCountsAsync(reader);
        if (seed % 3 == 0)
        {
            await Answers.EventuallyAsync(
                async () => (await app.TickAsync())["calls"]!.Number("total_calls") == CallsOfGroups(world),
                "the calls of all children are held"
            );
        }
    }

    private int CallsOfGroups(World world) =>
        world.Chain.Calls().Count(call => members.Values.Any(contracts => contracts.Contains(call.ContractId)));

    /// <summary>Closes about this many ledgers, with new children, their events and calls, and look-alikes.</summary>
    private void Grow(World world, Random random, int ledgers)
    {
        for (var end = world.Chain.Latest + ledgers; world.Chain.Latest < end; )
        {
            var (name, factory) = random.Next(2) == 0 ? ("named", Named) : ("silent", Silent);
            var child = Addresses.Contract($"child of {world.Chain.Latest}");
            var older = random.GetItems([.. members[name]], 2);
            members[name].Add(child);
            world.Chain.Close(
                factory.Create(child),
                (factory with { Id = World.A }).Create(World.B),
                new(SimEvent.Named(older[0], "deposit")) { Call = new(older[0], "deposit") }
            );
            world.Swap([child, World.B, World.C, .. older]);
            world.Chain.CloseEmpty(random.Next(Math.Max(1, ledgers / 20)));
        }
    }

    private async Task StepAsync(World world, TestApp admin, (string, string?)[] settings, Random random)
    {
        world.Node.Faults.Randomly(random.Next(), 0.05, NodeFaults);
        List<Instance> instances =
        [
            await Instance.StartAsync(world, null, settings),
            await Instance.StartAsync(world, null, settings),
        ];
        foreach (var instance in instances)
        {
            instance.Storage.Faults.Randomly(random.Next(), 0.02);
            instance.CrashAtWrite(random.Next(3, 90), afterItLands: random.Next(2) == 0);
        }

        for (var tick = 0; tick < 3; tick++)
        {
            var ticks = instances.Where(instance => !instance.IsDead).Select(instance => instance.TryAsync("ingest"));
            var change = admin.SendAsync(
                random.Next(2) == 0 ? HttpMethod.Put : HttpMethod.Delete,
                $"v1/admin/watch/{World.C}"
            );
            await Task.WhenAll([.. ticks, (Task)change]);
            (await change).Dispose();
            Grow(world, random, ledgers: 4);
            world.Clock.Skip(TimeSpan.FromSeconds(random.Next(2) == 0 ? 5 : 61));
        }

        foreach (var instance in instances)
        {
            await instance.DisposeAsync();
        }

        if (random.Next(3) == 0)
        {
            Grow(world, random, ledgers: 120);
            world.Node.OldestLedger = world.Chain.Latest - 30;
        }
    }

    /// <summary>Up to its first gap, a group's answer equals the chain.</summary>
    private async Task CheckAsync(World world, TestApp reader)
    {
        foreach (var (name, contracts) in members)
        {
            var page = await reader.GetAsync($"v1/events?group={name}&from_ledger=2");
            var through = page.Items("gaps") is [var first, ..]
                ? first.Number("from") - 1
                : page.Number("ingested_through");
            output.WriteLine($"{name} is complete through {through} of {world.Chain.Latest}");
            Assert.Equal(
                world.Chain.Events(to: (uint)through).Of([.. contracts]).Ids(),
                await reader.IdsAsync($"group={name}&to_ledger={through}")
            );
        }
    }
}
