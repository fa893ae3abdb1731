using Ingestor.Simulation;
using Ingestor.Tests.Support;

namespace Ingestor.Tests.Faults;

public class FaultSimulationTests(ITestOutputHelper output)
{
    /// <summary><c>FAULT_SEEDS=1-500</c> runs those seeds, and <c>FAULT_SEEDS=17</c> that one.</summary>
    public static TheoryData<int> Seeds =>
        (Environment.GetEnvironmentVariable("FAULT_SEEDS") ?? "1-8").Split('-').Select(int.Parse).ToList() is var bounds
            ? [.. Enumerable.Range(bounds[0], bounds[^1] - bounds[0] + 1)]
            : [];

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task Whatever_goes_wrong_the_archive_equals_the_chain_or_says_where_it_does_not(int seed)
    {
        output.WriteLine($"seed {seed}");
        await FaultRun.RunAsync(seed, output.WriteLine);
    }
}

public class KilledProcessTests(ITestOutputHelper output)
{
    /// <summary><c>KILLS=50</c> kills it more often.</summary>
    [Fact]
    public async Task The_real_process_is_killed_in_the_middle_of_its_writes_and_loses_nothing()
    {
        var (kills, random) = (
            int.Parse(
                Environment.GetEnvironmentVariable("KILLS") ?? "4",
                System.Globalization.CultureInfo.InvariantCulture
            ),
            new Random(1)
        );
        await using var world = await World.StartAsync();
        var traffic = Workloads.Small(world.Chain, seed: 1);
        var settings = world.Settings(("POLL_SCHEDULE", "* * * * * *"));
        for (var kill = 0; kill < kills; kill++)
        {
            // It dies after a random write, or at the latest after its commit, and never hears the reply.
            world.CloseThrough(traffic.Close(2) + 1, every: 1, traffic.Contracts[0]);
            var (writes, reached, killed) = (
                random.Next(1, kill % 2 == 0 ? 6 : 30),
                new TaskCompletionSource(),
                new TaskCompletionSource()
            );
            world.Storage.AfterRequest = request =>
            {
                if (
                    request.IsWrite
                    && (Interlocked.Decrement(ref writes) <= 0 || (request.Rows is [{ RowKey: "commit" }] && kill > 0))
                )
                {
                    reached.TrySetResult();
                }

                return reached.Task.IsCompleted ? killed.Task : Task.CompletedTask;
            };
            await using var app = await AppProcess.StartAsync(settings);
            await reached.Task.WaitAsync(TimeSpan.FromMinutes(2));
            await app.KillAsync();
            killed.SetResult();
            output.WriteLine($"killed after {world.Storage.Requests.Last(request => request.IsWrite)}");
        }

        world.Storage.AfterRequest = null;
        var survivor = await world.IngestAsync();
        var oracle = new Oracle(traffic, [world.Node.Version]);
        Answers.AssertEvents(world.Chain.Events(), await survivor.WalkAsync("v1/events?order=asc&limit=1000"));
        await Oracle.CheckCountsAsync(survivor);
        foreach (var probe in oracle.Streams)
        {
            await oracle.CheckStreamAsync(survivor, new(null, null), probe, pageSize: 100);
        }
    }
}
