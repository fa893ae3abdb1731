using System.Collections.Concurrent;
using Ingestor.History;
using Ingestor.Simulation;
using Ingestor.Tests.Sealing;
using Ingestor.Tests.Sealing.Races;
using Ingestor.Tests.Support;
using Microsoft.Extensions.DependencyInjection;
using static Ingestor.Tests.History.HistoryWorld;
using static Ingestor.Tests.Support.Answers;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.History;

public class WorkerTests
{
    private static readonly LakeLayout Batches = new(LedgersPerBatch: 64);

    [Theory]
    [InlineData(2, 2)]
    [InlineData(4, 3)]
    public async Task Each_instance_takes_one_unit_at_a_time_and_all_take_no_more_than_is_set(int workers, int atOnce)
    {
        await using var world = await StartAsync();
        var lake = await world.CloseAndExportAsync(through: 6500, Batches);
        var held = new TaskCompletionSource();
        var begun = new ConcurrentDictionary<uint, bool>();
        lake.BeforeRequest = request =>
        {
            var isInUnit = request.Ledger % 1600 is >= 64 and < 128 && request.Ledger < 6400;
            return isInUnit && begun.TryAdd(request.Ledger!.Value / 1600, true) ? held.Task : Task.CompletedTask;
        };
        var settings = From(lake, ("HISTORY_WORKERS", $"{workers}"));
        var timer = await world.StartAppAsync(settings);
        await world.StartAppAsync(settings);
        await world.StartAppAsync(settings);

        await timer.TickAsync();
        await EventuallyAsync(
            async () => (await world.Queue.ListAsync()).Count == workers - atOnce,
            "the messages are taken"
        );
        await EventuallyAsync(async () => await ClaimsAsync(world) == atOnce, "the units are claimed");
        await world.Queue.SendAsync("a repeated message");
        await timer.TickAsync();
        Assert.Equal(atOnce, await ClaimsAsync(world));
        held.SetResult();

        Assert.Equal("2-6500", (await timer.SettleHistoryAsync()).Ranges("coverage"));
        Assert.Equal(world.Chain.Events().Ids(), await timer.IdsAsync());
        Assert.Empty(world.RepeatedDownloads(lake));
    }

    [Fact]
    public async Task The_unit_of_a_killed_worker_is_sent_again_also_when_the_queue_is_lost()
    {
        await using var world = await StartAsync();
        var lake = await world.CloseAndExportAsync(through: 1000, Batches);
        var reached = new TaskCompletionSource();
        var killed = new TaskCompletionSource();
        lake.BeforeRequest = request =>
            request.Ledger == 512 && reached.TrySetResult() ? killed.Task : Task.CompletedTask;
        var worker = world.Own(await AppProcess.StartAsync(world.Settings(From(lake))));
        await worker.TickAsync();
        await reached.Task;
        await worker.KillAsync();
        killed.SetResult();
        await world.Queue.DeleteAsync();
        var app = await world.StartAppAsync(From(lake));
        Assert.NotEqual("", (await app.TickAsync()).Ranges("pending"));

        world.Clock.Skip(TimeSpan.FromSeconds(61));
        var status = await app.SettleHistoryAsync();

        Assert.Equal(("2-1000", 40), (status.Ranges("coverage"), status.Number("total_events")));
        Assert.Equal(world.Chain.Events().Ids(), await app.IdsAsync());
    }

    [Theory]
    [InlineData("no queue endpoint")]
    [InlineData("no queue role")]
    public async Task Without_a_right_to_queues_the_timer_reads_the_history_and_says_so_once(string lack)
    {
        await using var world = await StartAsync();
        var lake = await world.CloseAndExportAsync(through: 3500, Batches);
        world.Storage.ForbidsQueues = true;
        var connection =
            lack == "no queue role" ? world.Storage.ConnectionString : world.Storage.NoQueuesConnectionString;
        var app = await world.StartAppAsync(From(lake, ("STORAGE_CONNECTION", connection), ("HISTORY_WORKERS", "1")));

        var status = await app.TickAsync();

        Assert.Equal(("2-3500", null), (status.Ranges("coverage"), status.HistoryError()));
        Assert.Single(app.Logs, line => line.Contains("the queue cannot be used", StringComparison.Ordinal));
    }

    [Fact]
    public async Task A_unit_that_fails_ten_times_becomes_a_gap_with_the_cause_and_is_tried_again()
    {
        await using var world = await StartAsync();
        var lake = await world.CloseAndExportAsync(through: 200, Batches);
        await world.IngestAsync();
        world.Storage.ForbidsQueues = true;
        world.Storage.Faults.Enqueue(StorageFault.Throttled, int.MaxValue, request =>
            request.IsWrite && request.Table.EndsWith("Timeline", StringComparison.Ordinal)
        );
        var app = await world.StartAppAsync(From(lake));

        for (var failures = 0; failures < 10; failures++)
        {
            var failing = await app.TickAsync();
            Assert.Equal(("2-100", ""), (failing.Ranges("pending"), failing.Ranges("gaps")));
            Assert.Contains("ServerBusy", failing.HistoryError(), StringComparison.Ordinal);
        }

        var status = await app.TickAsync();
        Assert.Equal(("", "2-100"), (status.Ranges("pending"), status.Ranges("gaps")));
        Assert.Matches("^ledgers 2-100: .*ServerBusy", status.HistoryError());

        world.Storage.Faults.Clear();
        world.Clock.Skip(TimeSpan.FromMinutes(1));
        status = await app.SettleHistoryAsync();
        Assert.Equal(("2-200", null), (status.Ranges("coverage"), status.HistoryError()));
        Assert.Equal(world.Chain.Events().Ids(), await app.IdsAsync());
    }

    [Theory]
    [InlineData("its claim lapses")]
    [InlineData("its time is up")]
    public async Task A_unit_that_stalls_its_worker_ten_times_becomes_a_gap(string end)
    {
        await using var world = await StartAsync();
        var lake = await world.CloseAndExportAsync(through: 200, Batches);
        world.Storage.ForbidsQueues = true;
        lake.Down = true;
        var app = await world.StartAppAsync(From(lake));
        await app.TickAsync();
        lake.Down = false;
        world.Clock.Skip(TimeSpan.FromMinutes(1));
        var worker = app.Services.GetRequiredService<HistoryWorker>();

        for (var stalls = 0; stalls < 10; stalls++)
        {
            var reached = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
            lake.BeforeRequest = request =>
                request.Ledger == 0 && reached.TrySetResult() ? new TaskCompletionSource().Task : Task.CompletedTask;
            using var limit = new CancellationTokenSource();
            var taking = worker.TakeAsync("2-100", limit.Token);
            await reached.Task.WaitAsync(TimeSpan.FromMinutes(1));
            world.Clock.Skip(TimeSpan.FromSeconds(61));
            if (end == "its claim lapses")
            {
                await app.Services.GetRequiredService<UnitSender>().SendAsync(retriesGaps: false, limit.Token);
            }

            await limit.CancelAsync();
            await taking;
        }

        Assert.Equal("2-100", (await app.TickAsync()).Ranges("gaps"));
        Assert.Contains(app.Logs, line => line.Contains("a worker stalled", StringComparison.Ordinal));
    }

    [Fact]
    public async Task A_worker_that_cannot_use_the_source_does_not_give_up_for_one_that_can()
    {
        await using var world = await StartAsync();
        var lake = await world.CloseAndExportAsync(through: 2000, Batches);
        world.Storage.ForbidsQueues = true;
        var reached = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        var held = new TaskCompletionSource();
        lake.BeforeRequest = request => request.Ledger == 64 && reached.TrySetResult() ? held.Task : Task.CompletedTask;
        var healthy = await world.StartAppAsync(From(lake));
        var unmounted = Path.Combine(Path.GetTempPath(), "no-such-lake");
        var broken = await world.StartAppAsync(From(lake, ("HISTORY_URL", unmounted)));
        var ticking = healthy.TickAsync();
        await reached.Task.WaitAsync(TimeSpan.FromMinutes(1));

        await broken.Services.GetRequiredService<HistoryWorker>().TakeAsync("1600-1900", default);
        var status = await broken.StatusAsync();
        held.SetResult();
        await ticking;

        Assert.Contains("there is no such folder", status.HistoryError(), StringComparison.Ordinal);
        Assert.Equal("", status.Ranges("gaps"));
        Assert.Equal("2-2000", (await healthy.SettleHistoryAsync()).Ranges("coverage"));
    }

    [Fact]
    public async Task Parts_are_stored_while_their_index_runs_are_merged()
    {
        await using var world = await StartAsync();
        world.CloseBusy(ledgers: 40, events: 100, A, B);
        var lake = await world.CloseAndExportAsync(through: 200);

        // A part ends at each gap, so every other ledger is a run of its own.
        for (uint ledger = 3; ledger <= 35; ledger += 2)
        {
            lake.Spoil(ledger, LakeDamage.Missing);
        }

        var merge = Hold.Next(world, Requests.ReadsIndex);
        var app = await world.StartAppAsync(From(lake, SealedWorld.Always));
        await app.TickAsync();
        await merge.Reached;
        await EventuallyAsync(async () => (await app.StatusAsync()).Ranges("pending") == "", "all parts are stored");
        merge.Release();

        await EventuallyAsync(async () => (await world.BlobsAsync(".index")).Count < 12, "the runs are merged");
        var held = world.Chain.Events(from: 2).Where(e => e.Ledger > 35 || e.Ledger % 2 == 0);
        Assert.Equal(held.Of(A).Ids(), await app.IdsAsync($"contract_id={A}"));
    }

    private static async Task<int> ClaimsAsync(World world) =>
        (await world.BoardAsync()).Items("units").Count(unit => unit["claim"] is not null);
}
