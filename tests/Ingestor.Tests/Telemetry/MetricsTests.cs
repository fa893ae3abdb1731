using System.Globalization;
using System.Net;
using Azure.Data.Tables;
using Ingestor.Functions.Telemetry;
using Ingestor.Simulation;
using Ingestor.Tests.Support;
using Microsoft.Extensions.DependencyInjection;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Telemetry;

public class MetricsTests
{
    private const string Durations = "http_request_duration_seconds";

    [Fact]
    public async Task An_instance_that_never_ingests_reports_the_archive_under_SorobanPulses_names()
    {
        await using var world = await StartAsync();
        world.CloseThrough(50, every: 1, A);
        world.Node.OldestLedger = 21;
        var ingesting = await world.IngestAsync(("START_LEDGER", "11"));
        world.Node.Down = true;
        await ingesting.TickAsync();
        await ingesting.PostAsync("v1/admin/backfill", new { from_ledger = 2, to_ledger = 4 }, HttpStatusCode.Accepted);
        world.Clock.Skip(TimeSpan.FromHours(2));
        var reading = await world.StartAppAsync(("START_LEDGER", "11"), ("METRICS_PREFIX", "soroban_pulse_"));

        var (before, series, after) = (
            await reading.StatusAsync(),
            await ScrapeAsync(reading, "soroban_pulse"),
            await reading.StatusAsync()
        );

        // One call to the node that is down, and its three retries.
        Assert.Equal(
            [30, 50, 50, 0, 4],
            Values(
                series,
                "events_indexed_total",
                "indexer_current_ledger",
                "indexer_latest_ledger",
                "indexer_lag_ledgers",
                "rpc_errors_total"
            )
        );
        Assert.Equal(
            [1, 10, 3, 1],
            Values(series, "indexer_gaps", "indexer_gap_ledgers", "indexer_pending_ledgers", "storage_up")
        );
        Assert.Equal([1, 0], Values(series, """indexer_state{state="stalled"}""", """indexer_state{state="live"}"""));
        Assert.InRange(series["indexer_lag_seconds"], before.Number("lag_seconds"), after.Number("lag_seconds"));
        Assert.Equal(
            ((DateTimeOffset)after["last_poll_at"]!).ToUnixTimeSeconds(),
            series["indexer_last_poll_timestamp_seconds"]
        );
    }

    [Fact]
    public async Task Calls_have_figures_of_their_own_while_they_are_tracked()
    {
        await using var world = await StartAsync();
        world.Chain.Close(Calls.CallWorld.Invoke(A), Calls.CallWorld.Invoke(A));
        var app = await world.IngestAsync(("TRACK_CALLS", "true"));
        world.Node.FaultsOf("getTransactions").Enqueue(RpcFault.Unavailable, int.MaxValue);
        world.CloseThrough(5, every: 1, A);
        world.Clock.Skip(TimeSpan.FromHours(2));

        await app.TickAsync();

        var series = await ScrapeAsync(app);
        Assert.Equal(
            [2, 2, 3, 5],
            Values(series, "calls_indexed_total", "calls_current_ledger", "calls_lag_ledgers", "indexer_current_ledger")
        );
        Assert.Equal([1, 1], Values(series, """calls_state{state="stalled"}""", """indexer_state{state="live"}"""));
        Assert.Single(app.Logs, line =>
            line.StartsWith("Warning: Archiving calls is stalled", StringComparison.Ordinal)
        );
        Assert.DoesNotContain((await ScrapeAsync(await world.StartAppAsync())).Keys, name =>
            name.StartsWith("calls", StringComparison.Ordinal)
        );
    }

    [Fact]
    public async Task An_archive_in_a_newer_format_counts_as_halted_and_its_storage_as_up()
    {
        await using var world = await StartAsync();
        var app = await world.IngestAsync(("SAMPLE_HANDLER", "true"));
        await new TableClient(world.Storage.ConnectionString, world.Prefix + "State").UpsertEntityAsync(
            new TableEntity("archive", "commit") { ["Format"] = 1000 }
        );

        await app.PostAsync("v1/admin/ingest", status: HttpStatusCode.ServiceUnavailable);

        var series = await ScrapeAsync(app);
        Assert.Equal(
            [1, 0, 1],
            Values(series, """indexer_state{state="halted"}""", """indexer_state{state="stalled"}""", "storage_up")
        );
        Assert.Matches("^Error: Ingestion is halted.* storage format 1000", app.Logs[^1]);
        Assert.Equal("ok", (await app.GetAsync("healthz/ready", HttpStatusCode.ServiceUnavailable)).Text("db"));
    }

    [Fact]
    public async Task Requests_are_counted_by_route_so_that_callers_cannot_add_series()
    {
        await using var world = await StartAsync();
        var app = await world.StartAppAsync();
        for (var i = 0; i < 3; i++)
        {
            await app.GetAsync($"v1/events/tx/wrong{i}", HttpStatusCode.BadRequest);
            await app.GetAsync($"no/such/{i}", HttpStatusCode.NotFound);
            (await app.SendAsync(new($"VERB{i}"), "nowhere")).Dispose();
        }

        var series = await ScrapeAsync(app);

        string[] labels =
        [
            """{method="GET",route="/v1/events/tx/{txHash}",status="400"}""",
            """{method="GET",route="/{path}",status="404"}""",
        ];
        Assert.Equal(
            labels.Select(set => $"{Durations}_count{set}"),
            series
                .Keys.Where(name => name.StartsWith($"{Durations}_count", StringComparison.Ordinal))
                .Order(StringComparer.Ordinal)
        );
        Assert.All(labels, set =>
            Assert.Equal(
                [3, 3],
                Values(series, $"{Durations}_count{set}", $"{Durations}_bucket{set[..^1]},le=\"+Inf\"}}")
            )
        );
    }

    [Fact]
    public async Task With_storage_down_a_scrape_says_so_and_holds_no_stale_figure()
    {
        await using var world = await StartAsync();
        world.CloseThrough(5, every: 1, A);
        var app = await world.IngestAsync();
        world.Storage.Down = true;

        await Answers.EventuallyAsync(
            async () => (await ScrapeAsync(app))["storage_up"] == 0,
            "a scrape finds storage down"
        );

        var series = await ScrapeAsync(app);
        Assert.DoesNotContain(series.Keys, name => name.StartsWith("indexer", StringComparison.Ordinal));
        Assert.Contains($$"""{{Durations}}_count{method="POST",route="/v1/admin/ingest",status="200"}""", series.Keys);
    }

    [Fact]
    public async Task Promtool_accepts_a_scrape()
    {
        Command.FindOrSkip("promtool");
        await using var world = await StartAsync();
        world.CloseThrough(5, every: 1, A);
        var app = await world.StartAppAsync(null, services => services.AddSingleton<IMetricSource, AwkwardSource>());
        await app.CatchUpAsync();
        await app.StatusAsync();

        var scrape = await app.Http.GetStringAsync("metrics");

        await Command.RunAsync("promtool", ["check", "metrics"], scrape);
        Assert.Contains(
            "soroban_ingestor_first{name=\"a\\\"b\\\\c\\n\"} 1\nsoroban_ingestor_first{name=\"é\"} 0.5\n",
            scrape,
            StringComparison.Ordinal
        );
    }

    /// <summary>Each series by its name and labels, without the prefix.</summary>
    internal static async Task<Dictionary<string, double>> ScrapeAsync(
        ApiClient app,
        string prefix = "soroban_ingestor"
    )
    {
        var lines = (await app.Http.GetStringAsync("metrics"))
            .Split('\n')
            .Where(line => line is [not '#', ..])
            .ToList();
        Assert.All(lines, line => Assert.StartsWith(prefix + "_", line, StringComparison.Ordinal));
        return lines.ToDictionary(
            line => line[(prefix.Length + 1)..line.LastIndexOf(' ')],
            line => double.Parse(line[line.LastIndexOf(' ')..], CultureInfo.InvariantCulture)
        );
    }

    private static double[] Values(Dictionary<string, double> series, params string[] names) =>
        [.. names.Select(name => series[name])];

    /// <summary>Labels that need escaping, and two metrics written in turns.</summary>
    private sealed class AwkwardSource : IMetricSource
    {
        public Task WriteAsync(MetricWriter metrics, CancellationToken cancel)
        {
            metrics.Gauge("first", "One.", 1, ("name", "a\"b\\c\n"));
            metrics.Counter("other_total", "Another.", 1e20);
            metrics.Gauge("first", "One.", 0.5, ("name", "é"));
            return Task.CompletedTask;
        }
    }
}
