using Ingestor.Simulation;
using Ingestor.Tests.Calls;
using Ingestor.Tests.History;
using Ingestor.Tests.Support;

namespace Ingestor.Tests.Faults;

/// <summary>A backfill from a lake through bad objects, bad replies, storage faults, crashes and a queue that misbehaves.</summary>
public class HistoryFaultTests(ITestOutputHelper output)
{
    private const uint Tip = 3400;

    // An oversized object takes seconds, and has a test of its own.
    private static readonly LakeDamage[] Damages =
    [
        LakeDamage.Missing,
        LakeDamage.Cut,
        LakeDamage.Empty,
        LakeDamage.Misplaced,
    ];

    public static TheoryData<int> Seeds => [.. FaultSimulationTests.SeedsOr("1-2")];

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task Whatever_goes_wrong_what_is_held_equals_the_chain_and_in_the_end_all_is(int seed)
    {
        var random = new Random(seed);
        await using var world = await World.StartAsync();
        var traffic = Workloads.Small(world.Chain, seed);
        while (world.Chain.Latest < Tip)
        {
            traffic.Close(2);
            world.Chain.CloseEmpty(random.Next(400));
        }

        world.Node.OldestLedger = world.Chain.Latest - 5;

        // The lake has only whole objects.
        world.Chain.CloseEmpty(64);
        var lake = world.Own(await SimLake.StartAsync(world.Chain, new LakeLayout(LedgersPerBatch: 64)));
        lake.RetryAfter = TimeSpan.Zero;
        var settings = HistoryWorld.From(
            lake,
            CallWorld.Tracking,
            ("HISTORY_WORKERS", $"{random.Next(1, 4)}"),
            ("SEAL_HISTORY", seed % 2 == 0 ? "true" : "auto")
        );
        var reader = await world.StartAppAsync(("START_LEDGER", "2"));

        for (var step = 0; step < 3; step++)
        {
            await StepAsync(world, lake, settings, random);
            var held = (await reader.StatusAsync()).Items("coverage");
            output.WriteLine($"step {step}: {held.Count} ranges held");
            var expected = held.SelectMany(range =>
                world.Chain.Events((uint)range.Number("from"), (uint)range.Number("to"))
            );
            Answers.AssertEvents(expected, await reader.WalkAsync("v1/events?order=asc&limit=1000"));
            await Oracle.CheckCountsAsync(reader);
        }

        lake.Mend();
        lake.Faults.Clear();
        var app = await world.StartAppAsync(settings);
        await Answers.EventuallyAsync(
            async () =>
            {
                world.Clock.Skip(TimeSpan.FromSeconds(20));
                var status = await app.TickAsync();
                return new[] { status, status["calls"]! }.All(part =>
                    part.Ranges("coverage") == $"2-{world.Chain.Latest}"
                );
            },
            "all is held"
        );
        Answers.AssertEvents(world.Chain.Events(), await reader.WalkAsync("v1/events?order=asc&limit=1000"));
        await Oracle.CheckCountsAsync(reader);
        Assert.Equal(world.Chain.Calls().Count, (await app.StatusAsync())["calls"]!.Number("total_calls"));
    }

    private static async Task StepAsync(World world, SimLake lake, (string, string?)[] settings, Random random)
    {
        lake.Mend();
        lake.Spoil((uint)random.Next(2, (int)Tip - 100), random.GetItems(Damages, 1)[0]);
        lake.Faults.Randomly(
            random.Next(),
            0.05,
            [LakeFault.RateLimited, LakeFault.Unavailable, LakeFault.ConnectionReset, LakeFault.CutShort]
        );
        List<Instance> instances =
        [
            await Instance.StartAsync(world, null, settings),
            await Instance.StartAsync(world, null, settings),
        ];
        foreach (var instance in instances)
        {
            instance.Storage.Faults.Randomly(random.Next(), 0.02);
            instance.CrashAtWrite(random.Next(5, 80), afterItLands: random.Next(2) == 0);
        }

        await Task.WhenAll(instances.Select(instance => instance.TryAsync("ingest")));
        await (random.Next(2) == 0 ? world.Queue.DeleteAsync() : world.Queue.SendAsync("a repeated message"));

        // Claims lapse, also those of workers that are still at it.
        world.Clock.Skip(TimeSpan.FromSeconds(61));
        await Task.WhenAll(
            instances.Where(instance => !instance.IsDead).Select(instance => instance.TryAsync("ingest"))
        );
        await Task.Delay(random.Next(1500));
        foreach (var instance in instances)
        {
            await instance.DisposeAsync();
        }
    }
}
