using System.Globalization;
using Ingestor.Simulation;
using Ingestor.Tests.Sealing;
using Ingestor.Tests.Sealing.Races;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Sealing.Races.Requests;

namespace Ingestor.Tests.Faults;

public class KilledProcessTests(ITestOutputHelper output)
{
    private static readonly (string, string?) EverySecond = ("POLL_SCHEDULE", "* * * * * *");

    private readonly Random random = new(1);

    /// <summary><c>KILLS=50</c> kills it more often.</summary>
    private static int Kills =>
        int.Parse(Environment.GetEnvironmentVariable("KILLS") ?? "4", CultureInfo.InvariantCulture);

    [Fact]
    public async Task The_real_process_is_killed_in_the_middle_of_its_writes_and_loses_nothing()
    {
        await using var world = await World.StartAsync();
        var traffic = Workloads.Small(world.Chain, seed: 1);
        for (var kill = 0; kill < Kills; kill++)
        {
            // It dies after a random write, or at the latest after its commit.
            world.CloseThrough(traffic.Close(2) + 1, every: 1, traffic.Contracts[0]);
            var writes = random.Next(1, kill % 2 == 0 ? 6 : 30);
            await KillAsync(world, request =>
                Interlocked.Decrement(ref writes) <= 0 || (WritesCommit(request) && kill > 0)
            );
        }

        await AssertNothingIsLostAsync(await world.IngestAsync(), traffic, streams: int.MaxValue);
    }

    [Fact]
    public async Task It_is_killed_while_it_seals_merges_and_deletes_beside_another_instance_and_an_export()
    {
        await using var world = await World.StartAsync();
        var traffic = Workloads.Small(world.Chain, seed: 2);
        traffic.Close(10);

        // The real process cannot skip time. So the other instance starts in the past, and what it plans is soon due.
        var past = TimeSpan.FromMinutes(12);
        world.Clock.Skip(-past);
        var ownLine = world.Own(await AzuriteFixture.NewProxyAsync());
        var other = await world.IngestAsync(("STORAGE_CONNECTION", ownLine.ConnectionString));
        var first = await other.WalkAsync("v1/events?order=asc&limit=1000&fields=id,created_at");
        var export = await HeldExport.StartAsync(world, other, readsBefore: 1);
        await other.SealAsync();

        for (var kill = 0; kill < Kills; kill++)
        {
            // Rows that are overdue, and a sweep that is, since the other instance has just sealed.
            world.CloseThrough(traffic.Close(2) + 1, every: 1, traffic.Contracts[0]);
            await other.CatchUpAsync();
            await other.SealAsync();
            world.CloseThrough(traffic.Close(8) + 1, every: 1, traffic.Contracts[0]);
            await other.CatchUpAsync();
            await KillAsync(world, FatalWrite(kill), meanwhile: other.TickAsync);
        }

        world.Clock.Skip(past + TimeSpan.FromMinutes(1));
        world.CloseThrough(world.Chain.Latest + 1, every: 1, traffic.Contracts[0]);
        await other.CatchUpAsync();
        await world.AssertTidyAsync(other);
        Assert.Contains(Happening.ExportOutlivedItsRows, await export.FinishAsync());
        var last = await other.WalkAsync("v1/events?order=asc&limit=1000&fields=id,created_at");
        Assert.Equal(first.Select(e => e.ToJsonString()), last.Take(first.Count).Select(e => e.ToJsonString()));
        await AssertNothingIsLostAsync(await world.StartAppAsync(), traffic, streams: 25);
    }

    private static async Task AssertNothingIsLostAsync(TestApp survivor, Workload traffic, int streams)
    {
        var oracle = new Oracle(traffic, [RpcVersion.V28]);
        Answers.AssertEvents(traffic.Chain.Events(), await survivor.WalkAsync("v1/events?order=asc&limit=1000"));
        await Oracle.CheckCountsAsync(survivor);
        foreach (var probe in oracle.Streams.Take(streams))
        {
            await oracle.CheckStreamAsync(survivor, new(null, null), probe, pageSize: 100);
        }
    }

    /// <summary>
    /// In turn: the blobs of sealed rows, their commit, a merge's deletions, and a sweep's. A merge is not always due, and
    /// the sweep comes after it.
    /// </summary>
    private static Func<StorageRequest, bool> FatalWrite(int kill)
    {
        var hasWrittenIndex = false;
        return (kill % 4) switch
        {
            0 => request => request.Kind == StorageRequestKind.DeleteBlob || DeletesRows(request),
            1 => request => request.Kind == StorageRequestKind.PutBlob,
            2 => IsCommitOfRun,
            _ => DeletesRows,
        };

        bool IsCommitOfRun(StorageRequest request)
        {
            hasWrittenIndex |= WritesIndex(request);
            return hasWrittenIndex && WritesCommit(request);
        }
    }

    /// <summary>Starts the app, and kills it once a write has landed whose reply it never hears.</summary>
    /// <param name="meanwhile">Runs while that write is waiting for its reply.</param>
    private async Task KillAsync(World world, Func<StorageRequest, bool> isFatal, Func<Task>? meanwhile = null)
    {
        var reached = new TaskCompletionSource<StorageRequest>(TaskCreationOptions.RunContinuationsAsynchronously);
        var killed = new TaskCompletionSource();
        world.Storage.AfterRequest = request =>
        {
            if (request.IsWrite && isFatal(request))
            {
                reached.TrySetResult(request);
            }

            return reached.Task.IsCompleted ? killed.Task : Task.CompletedTask;
        };
        await using var app = await AppProcess.StartAsync(world.Settings(EverySecond));
        output.WriteLine($"killed after {await reached.Task.WaitAsync(TimeSpan.FromMinutes(2))}");
        await (meanwhile?.Invoke() ?? Task.CompletedTask);
        await app.KillAsync();
        world.Storage.AfterRequest = null;
        killed.SetResult();
    }
}
