using System.Text.Json.Nodes;
using Ingestor.Functions.Hosting;
using Ingestor.Functions.Telemetry;
using Ingestor.Tests.Support;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Console;
using Microsoft.Extensions.Options;
using static Ingestor.Tests.Support.Answers;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Telemetry;

public class LogTests
{
    [Fact]
    public async Task Json_logs_are_one_object_a_line_and_idle_ticks_add_none()
    {
        await using var world = await StartAsync();
        world.CloseThrough(50, every: 1, A);
        world.Node.OldestLedger = 21;
        var app = world.Own(
            await AppProcess.StartAsync(world.Settings(("LOG_FORMAT", "JSON"), ("START_LEDGER", "11")))
        );

        await app.CatchUpAsync();
        await app.TickAsync();
        await app.TickAsync();
        world.CloseThrough(70, every: 1, A);
        await app.CatchUpAsync();

        await EventuallyAsync(
            () => Task.FromResult(app.Output[^1].Contains("through ledger 70", StringComparison.Ordinal)),
            "the last tick is logged"
        );
        var entries = app.Output.Select(line => JsonNode.Parse(line)!).ToList();
        Assert.Equal(
            ["Information Listening", "Warning Gap", "Information Stored", "Information Stored"],
            entries.Select(entry => $"{entry["LogLevel"]} {entry.Text("Message")!.Split(' ')[0]}")
        );
        Assert.Equal(20, entries[^1]["State"]!.Number("Events"));
        Assert.All(entries, entry =>
            Assert.Matches(@"^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z$", entry.Text("Timestamp"))
        );
    }

    [Theory]
    [InlineData("10", true)]
    [InlineData("1000", false)]
    public async Task A_tick_that_starts_far_behind_the_network_warns(string threshold, bool warns)
    {
        await using var world = await StartAsync();
        world.CloseThrough(200, every: 1, A);
        var app = await world.StartAppAsync(("INDEXER_LAG_WARN_THRESHOLD", threshold), ("START_LEDGER", "151"));

        await app.TickAsync();
        await app.TickAsync();

        Assert.Equal(
            warns ? ["Warning: Ingestion lags by 50 ledgers: events are at 150, and the network at 200"] : [],
            app.Logs.Where(line => line.StartsWith("Warning", StringComparison.Ordinal))
        );
    }

    [Fact]
    public async Task By_default_a_catch_up_after_a_start_is_no_lag_but_falling_behind_later_is()
    {
        await using var world = await StartAsync();
        world.CloseThrough(300, every: 50, A);
        var app = await world.IngestAsync();
        await app.TickAsync();

        world.CloseThrough(500, every: 50, A);
        await app.TickAsync();

        Assert.Equal(
            ["Warning: Ingestion lags by 200 ledgers: events are at 300, and the network at 500"],
            app.Logs.Where(line => line.StartsWith("Warning", StringComparison.Ordinal))
        );
    }

    [Fact]
    public async Task By_default_a_restart_is_warned_of_only_once_it_has_lost_ground()
    {
        await using var world = await StartAsync();
        world.CloseThrough(300, every: 50, A);
        await world.IngestAsync();
        world.CloseThrough(500, every: 50, A);
        var app = await world.StartAppAsync();
        await app.TickAsync();

        world.CloseThrough(800, every: 50, A);
        await app.TickAsync();

        Assert.Equal(
            ["Warning: Ingestion lags by 300 ledgers: events are at 500, and the network at 800"],
            app.Logs.Where(line => line.StartsWith("Warning", StringComparison.Ordinal))
        );
    }

    [Fact]
    public async Task Calls_say_that_it_is_they_that_lag_and_count_from_their_start()
    {
        await using var world = await StartAsync();
        world.CloseThrough(200, every: 50, A);
        var app = await world.StartAppAsync(
            ("INDEXER_LAG_WARN_THRESHOLD", "10"),
            ("START_LEDGER", "151"),
            ("TRACK_CALLS", "true"),
            ("CONTRACT_IDS", A)
        );

        await app.TickAsync();

        Assert.Equal(
            [
                "Warning: Ingestion lags by 50 ledgers: events are at 150, and the network at 200",
                "Warning: Ingestion lags by 50 ledgers: calls are at 150, and the network at 200",
            ],
            app.Logs.Where(line => line.StartsWith("Warning", StringComparison.Ordinal))
        );
    }

    [Fact]
    public async Task A_consumer_is_called_stuck_from_its_eighth_failure_in_a_row()
    {
        await using var world = await StartAsync();
        world.CloseThrough(2, every: 1, A);
        var receiver = await Consumers.Receiver.StartAsync(world);
        receiver.Answer = _ => Task.FromResult(500);
        var app = await world.StartAppAsync(receiver.Settings("hook"));

        while (receiver.Requests.Count < 8)
        {
            Assert.DoesNotContain(app.Logs, line => line.StartsWith("Error", StringComparison.Ordinal));
            world.Clock.Skip(TimeSpan.FromMinutes(5));
            await app.TickAsync();
        }

        Assert.Equal("Error: A consumer is stuck: hook has failed 8 times in a row", app.Logs[^1]);
    }

    [Theory]
    [InlineData(null, 0)]
    [InlineData("debug", 1)]
    public async Task Following_the_tip_is_logged_only_on_request(string? level, int lines)
    {
        await using var world = await StartAsync();
        world.CloseThrough(5, every: 1, A);
        var app = await world.IngestAsync(("LOG_LEVEL", level));
        var before = app.Logs.Count;
        world.CloseThrough(6, every: 1, A);

        await app.TickAsync();

        Assert.Equal(
            Enumerable.Repeat("Debug: Stored 1 events; ingested through ledger 6", lines),
            app.Logs.Skip(before)
        );
    }

    [Theory]
    [InlineData("text", "host")]
    [InlineData("json", "console")]
    public async Task A_worker_logs_each_entry_once_and_to_the_console_when_the_host_would_drop_it(
        string format,
        string duringInvocation
    )
    {
        var settings = TelemetrySettings.Read(TestApp.ReaderOf([new("LOG_FORMAT", format)]));
        await using var services = new ServiceCollection()
            .AddLogging(logging => logging.AddWorkerLogging(settings))
            .BuildServiceProvider();
        var filter = services.GetRequiredService<IOptions<LoggerFilterOptions>>().Value.Rules[^1].Filter!;
        var (ended, leftRunning) = (new TaskCompletionSource(), Task.FromResult(""));

        await WorkerLogging.DuringInvocationAsync(() =>
        {
            Assert.Equal(duringInvocation, Destinations());
            leftRunning = ended.Task.ContinueWith(_ => Destinations(), TaskScheduler.Default);
            return Task.CompletedTask;
        });
        ended.SetResult();

        Assert.Equal(("console", "console"), (await leftRunning, Destinations()));

        string Destinations() =>
            (Takes("WorkerLoggerProvider") ? "host" : "")
            + (Takes(typeof(ConsoleLoggerProvider).FullName!) ? "console" : "");

        bool Takes(string provider) => filter(provider, "Ingestor.Consumers", LogLevel.Information);
    }
}
