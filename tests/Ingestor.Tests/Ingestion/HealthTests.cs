using System.Net;
using Azure.Data.Tables;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Support.Answers;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Ingestion;

public class HealthTests
{
    [Fact]
    public async Task Readiness_comes_from_storage_and_fails_for_a_dead_timer_or_a_frozen_node_but_not_for_a_quiet_contract()
    {
        await using var world = await StartAsync();
        (string, string?)[] settings = [("CONTRACT_IDS", A), ("INDEXER_STALL_TIMEOUT_SECS", "600")];
        var (timer, web) = (await world.StartAppAsync(settings), await world.StartAppAsync(settings));
        AssertJson(
            """{"status":"degraded","db":"ok","indexer":"stalled","last_poll_secs_ago":0}""",
            await web.GetAsync("health", HttpStatusCode.ServiceUnavailable)
        );
        Assert.Equal("starting", (await web.StatusAsync()).Text("state"));

        for (var round = 0; round < 3; round++)
        {
            world.Clock.Skip(TimeSpan.FromSeconds(400));
            world.Chain.CloseEmpty();
            await timer.TickAsync();
            AssertJson("""{"status":"ok","db":"ok","indexer":"ok"}""", await web.GetAsync("healthz/ready"));
        }

        world.Clock.Skip(TimeSpan.FromSeconds(601));
        Assert.InRange(
            (await web.GetAsync("healthz/ready", HttpStatusCode.ServiceUnavailable)).Number("last_poll_secs_ago"),
            601,
            900
        );

        Assert.Equal("stalled", (await timer.TickAsync()).Text("state"));
        Assert.Contains(timer.Logs, line => line.StartsWith("Warning: Ingestion is stalled", StringComparison.Ordinal));

        world.Chain.CloseEmpty();
        await timer.TickAsync();
        await web.GetAsync("healthz/ready");
    }

    [Fact]
    public async Task With_storage_down_it_starts_answers_503_and_recovers()
    {
        await using var world = await StartAsync();
        world.CloseThrough(10, every: 2, A);
        world.Storage.Down = true;
        var app = await world.StartAppAsync(("POLL_SCHEDULE", "* * * * * *"));

        await app.GetAsync("healthz/live");
        Assert.Equal("unreachable", (await app.GetAsync("health", HttpStatusCode.ServiceUnavailable)).Text("db"));
        await app.GetAsync("v1/events", HttpStatusCode.ServiceUnavailable);
        await EventuallyAsync(
            () => Task.FromResult(app.Logs.Any(line => line.Contains("The tick failed", StringComparison.Ordinal))),
            "a tick has failed"
        );

        world.Storage.Down = false;
        await EventuallyAsync(async () => (await app.StatusAsync()).Number("total_events") == 5, "it has recovered");
    }

    [Fact]
    public async Task An_archive_in_a_newer_format_is_left_alone()
    {
        await using var world = await StartAsync();
        var app = await world.IngestAsync();
        await new TableClient(world.Storage.ConnectionString, world.Prefix + "State").UpsertEntityAsync(
            new TableEntity("archive", "commit") { ["Format"] = 3 }
        );
        world.CloseThrough(10, every: 2, A);
        world.Storage.ClearRequests();

        Assert.Contains(
            "storage format 3",
            (await app.PostAsync("v1/admin/ingest", status: HttpStatusCode.ServiceUnavailable)).Text("error")
        );
        Assert.Equal(0, world.Storage.Counts.Writes);
    }
}
