using Ingestor.Consumers;
using Ingestor.Functions.Hosting;
using Ingestor.Functions.Ingestion;
using Ingestor.Ingestion;
using Ingestor.Tests.Support;
using Microsoft.Azure.Functions.Worker;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using static Ingestor.Tests.Support.Answers;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Consumers;

/// <summary>
/// An instance may be frozen once its invocations have returned, so each must wait for what it starts.
/// </summary>
public class InvocationTests
{
    private static readonly FollowerOptions ShortRuns = new() { Budget = TimeSpan.FromMilliseconds(300) };

    [Fact]
    public async Task Poll_runs_no_consumer_and_Follow_on_another_instance_waits_for_a_slow_receiver()
    {
        await using var world = await StartAsync();
        world.CloseThrough(10, every: 2, A);
        var receiver = await Receiver.StartAsync(world);
        receiver.Answer = _ => Task.Delay(TimeSpan.FromSeconds(3)).ContinueWith(_ => 204, TaskScheduler.Default);
        var polling = await world.StartAppAsync(receiver.Settings("hook"));
        var following = await world.StartAppAsync(receiver.Settings("hook"));

        await PollAsync(polling);
        Assert.Equal("starting", (await polling.ConsumerAsync("hook")).Text("state"));
        await FollowAsync(following);

        Assert.Equal(10, (await polling.ConsumerAsync("hook")).Number("through_ledger"));
        AssertEvents(world.Chain.Events(), Assert.Single(receiver.Requests).Events);
    }

    [Theory]
    [InlineData("AzureWebJobs_Follow_Disabled", "True")]
    [InlineData("AzureWebJobs.Follow.Disabled", "1")]
    public async Task With_Follow_switched_off_Poll_runs_the_consumers(string name, string value)
    {
        await using var world = await StartAsync();
        world.CloseThrough(10, every: 2, A);
        var app = await world.StartHandlerAsync(Scripted.CountAsync);
        app.Services.GetRequiredService<IConfiguration>()[name] = value;

        await PollAsync(app);

        AssertJson("""{"count": 5}""", await app.StateAsync());
    }

    [Fact]
    public async Task Follow_looks_again_for_the_poll_that_fired_with_it()
    {
        await using var world = await StartAsync();
        var polling = await world.IngestAsync();
        var following = await world.StartHandlerAsync(Scripted.CountAsync);
        world.Clock.Skip(TimeSpan.FromSeconds(5));
        world.CloseThrough(10, every: 2, A);

        // The poll commits just after Follow's first read.
        world.Storage.AfterRequest = async _ =>
        {
            world.Storage.AfterRequest = null;
            await PollAsync(polling);
        };
        await FollowAsync(following);

        AssertJson("""{"count": 5}""", await following.StateAsync());
    }

    [Fact]
    public async Task With_no_consumer_an_idle_Follow_is_one_read()
    {
        await using var world = await StartAsync();
        world.CloseThrough(10, every: 2, A);
        var app = await world.IngestAsync();
        world.Clock.Skip(TimeSpan.FromSeconds(5));
        world.Storage.ClearRequests();

        await FollowAsync(app);

        Assert.Equal(1, world.Storage.Counts.Requests);
    }

    [Fact]
    public async Task A_webhook_starts_at_the_tip_of_its_deployment_however_late_Follow_comes_up()
    {
        await using var world = await StartAsync();
        world.CloseThrough(10, every: 1, A);
        await world.IngestAsync();
        var receiver = await Receiver.StartAsync(world);
        var polling = await world.StartAppAsync(receiver.Settings("hook", from: null));
        world.CloseThrough(12, every: 1, A);
        await PollAsync(polling);

        await FollowAsync(await world.StartAppAsync(receiver.Settings("hook", from: null)));

        Assert.Equal([11, 12], receiver.Events.Select(e => e.Number("ledger")));
    }

    [Fact]
    public async Task A_backoff_that_is_not_waited_for_sets_no_timer()
    {
        await using var world = await StartAsync();
        world.CloseThrough(2, every: 1, A);
        var receiver = await Receiver.StartAsync(world);
        receiver.Answer = _ => Task.FromResult(503);
        var app = await world.StartAppAsync(receiver.Settings("hook"));

        await app.TickAsync();
        await Task.Delay(ConsumerWorker.BackoffAfter(2) * 1.5);
        Assert.Equal(2, receiver.Requests.Count);

        await app.TickAsync();
        Assert.Equal(3, receiver.Requests.Count);
    }

    [Fact]
    public async Task A_long_backlog_is_left_to_later_runs_and_no_ledger_is_handled_twice()
    {
        await using var world = await StartAsync();
        world.CloseThrough(31, every: 1, A);
        var calls = 0;
        var app = await StartWithShortRunsAsync(world, async (ledger, state, cancel) =>
        {
            Interlocked.Increment(ref calls);
            await Task.Delay(TimeSpan.FromMilliseconds(150), cancel);
            await Scripted.CountAsync(ledger, state, cancel);
        });

        await EventuallyAsync(async () => await ThroughLedgerAfterTickAsync() > 1, "the handler has begun");
        Assert.InRange(calls, 1, 29);
        AssertJson($$"""{"count": {{calls}}}""", await app.StateAsync());

        await EventuallyAsync(async () => await ThroughLedgerAfterTickAsync() == 31, "the handler has caught up");
        Assert.Equal(30, calls);
        AssertJson("""{"count": 30}""", await app.StateAsync());

        async Task<long> ThroughLedgerAfterTickAsync() =>
            (await app.TickAsync()).Items("consumers").Single().Number("through_ledger");
    }

    [Theory]
    [InlineData("Follow")]
    [InlineData("TickAsync")]
    public async Task A_handler_that_outlasts_the_run_holds_up_neither_ingestion_nor_a_webhook(string caller)
    {
        await using var world = await StartAsync();
        world.CloseThrough(2, every: 1, A);
        var polling = await world.IngestAsync();
        var reached = new TaskCompletionSource();
        var release = new TaskCompletionSource();
        var receiver = await Receiver.StartAsync(world);
        var app = await StartWithShortRunsAsync(
            world,
            (_, _, _) =>
            {
                reached.TrySetResult();
                return release.Task;
            },
            receiver.Settings("hook")
        );
        var invocation = caller == "Follow" ? FollowAsync(app) : TickEverySecondAsync(app);
        await reached.Task;

        for (uint ledger = 3; ledger <= 5; ledger++)
        {
            world.CloseThrough(ledger, every: 1, A);
            if (caller == "Follow")
            {
                await PollAsync(polling);
            }

            await app.UntilAsync("hook", status => status.Number("through_ledger") == ledger);
        }

        Assert.False(invocation.IsCompleted);
        release.SetResult();
        await invocation;
        AssertEvents(world.Chain.Events(), receiver.Events);
    }

    [Fact]
    public async Task The_standalone_timer_goes_on_with_a_backlog_without_waiting_for_its_schedule()
    {
        await using var world = await StartAsync();
        world.CloseThrough(11, every: 1, A);
        var app = await StartWithShortRunsAsync(world, (_, _, cancel) => Task.Delay(150, cancel));
        var due = DateTime.UtcNow.AddSeconds(2);
        var once = NCrontab.CrontabSchedule.Parse($"{due:s m H} * * *", new() { IncludingSeconds = true });
        using var timer = ActivatorUtilities.CreateInstance<StandaloneTimer>(app.Services, once);

        await timer.StartAsync(CancellationToken.None);

        await app.UntilAsync("mine", status => status.Number("through_ledger") == 11);
        await timer.StopAsync(CancellationToken.None);
    }

    [Fact]
    public async Task A_cancelled_TickAsync_still_waits_for_the_delivery_in_hand()
    {
        await using var world = await StartAsync();
        world.CloseThrough(2, every: 1, A);
        using var draining = new CancellationTokenSource();
        var receiver = await Receiver.StartAsync(world);
        receiver.Answer = async _ =>
        {
            await draining.CancelAsync();
            await Task.Delay(TimeSpan.FromMilliseconds(300));
            return 204;
        };
        var app = await world.StartAppAsync(receiver.Settings("hook"));

        await app.Services.GetRequiredService<SorobanIngestor>().TickAsync(draining.Token);

        Assert.Equal(2, (await app.StatusAsync()).Items("consumers").Single().Number("through_ledger"));
    }

    [Fact]
    public async Task Follow_waits_for_a_slow_poll_where_the_schedule_leaves_time()
    {
        await using var world = await StartAsync();
        var receiver = await Receiver.StartAsync(world);
        var polling = await world.IngestAsync(receiver.Settings("hook"));
        var following = await world.StartAppAsync(receiver.Settings("hook"));
        world.CloseThrough(4, every: 1, A);
        world.Clock.Skip(TimeSpan.FromMinutes(1));
        world.Node.Delays["getEvents"] = TimeSpan.FromSeconds(4);

        await Task.WhenAll(PollAsync(polling), FollowAsync(following));

        AssertEvents(world.Chain.Events(), receiver.Events);
    }

    [Fact]
    public async Task Poll_tells_of_consumers_and_calls_whose_own_timer_has_died()
    {
        await using var world = await StartAsync();
        var receiver = await Receiver.StartAsync(world);
        var app = await world.IngestAsync([
            .. receiver.Settings("hook"),
            ("TRACK_CALLS", "true"),
            ("INDEXER_STALL_TIMEOUT_SECS", "600"),
        ]);

        await PollAfterAsync(minutes: 1);
        await PollAfterAsync(minutes: 5);
        Assert.DoesNotContain(app.Logs, line => line.StartsWith("Error", StringComparison.Ordinal));

        await PollAfterAsync(minutes: 10);
        Assert.Contains("Error: A consumer is stuck: hook is behind, and has not moved for 15 minutes", app.Logs);
        Assert.Contains(app.Logs, line => line.Contains("Archiving calls is stalled", StringComparison.Ordinal));

        Task PollAfterAsync(int minutes)
        {
            world.Clock.Skip(TimeSpan.FromMinutes(minutes));
            world.CloseThrough(world.Chain.Latest + 5, every: 1, A);
            return PollAsync(app);
        }
    }

    private static Task PollAsync(TestApp app) => Timers(app).Poll(new TimerInfo(), CancellationToken.None);

    private static Task FollowAsync(TestApp app) => Timers(app).Follow(new TimerInfo(), CancellationToken.None);

    private static TimerFunctions Timers(TestApp app) =>
        ActivatorUtilities.CreateInstance<TimerFunctions>(app.Services);

    /// <summary>One call, with a schedule of its own, so that it is not the app's timer that polls.</summary>
    private static Task TickEverySecondAsync(TestApp app)
    {
        var everySecond = NCrontab.CrontabSchedule.Parse("* * * * * *", new() { IncludingSeconds = true });
        return new SorobanIngestor(
            ActivatorUtilities.CreateInstance<TickRunner>(app.Services, everySecond),
            app.Services.GetRequiredService<ConsumerDirectory>(),
            app.Services.GetRequiredService<Ingestor.Archive.ArchiveStore>()
        ).TickAsync();
    }

    private static Task<TestApp> StartWithShortRunsAsync(
        World world,
        Func<ClosedLedger, HandlerState, CancellationToken, Task> script,
        params (string Name, string? Value)[] settings
    ) =>
        world.StartAppAsync(
            null,
            services =>
            {
                services.AddSingleton(ShortRuns).AddSingleton(new Scripted(script));
                new IngestorBuilder(services).AddHandler<Scripted>("mine", timeout: TimeSpan.FromMinutes(5));
            },
            settings
        );
}
