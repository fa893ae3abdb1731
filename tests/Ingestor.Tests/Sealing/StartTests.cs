using System.Net;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Sealing.SealedWorld;
using static Ingestor.Tests.Support.Answers;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Sealing;

public class StartTests
{
    [Fact]
    public async Task An_ordinary_archive_never_seals_and_never_touches_a_blob()
    {
        await using var world = await StartAsync();
        world.CloseBusy(ledgers: 9, events: 500, A);
        world.Chain.CloseEmpty(600);
        world.CloseBusy(ledgers: 2, events: 500, A);

        var status = await (await world.IngestAsync(("INDEXES", "name"))).StatusAsync();

        AssertJson(
            """{"format":1,"sealing":false,"sealed_events":0,"sealed_bytes":0,"advice":null}""",
            status["storage"]
        );
        Assert.Equal(0, world.Storage.Counts.Blobs.Requests);
    }

    [Fact]
    public async Task The_chunk_that_starts_the_sealing_goes_straight_into_a_segment()
    {
        await using var world = await StartAsync();
        world.CloseBusy(ledgers: 10, events: 500, A, B);

        var app = await world.IngestAsync();

        var storage = (await app.StatusAsync())["storage"]!;
        Assert.Equal((2, 5000), (storage.Number("format"), storage.Number("sealed_events")));
        Assert.Equal((await world.Blobs.SizesAsync()).Values.Sum(), storage.Number("sealed_bytes"));
        Assert.Empty(await world.StreamRowsAsync());
        AssertEvents(world.Chain.Events(), await app.WalkAsync("v1/events?order=asc&limit=1000"));
        Assert.Single(app.Logs, line => line.Contains("Sealing of events has started", StringComparison.Ordinal));
    }

    [Fact]
    public async Task A_busy_tip_starts_it_across_ticks_and_restarts()
    {
        await using var world = await StartAsync();
        for (var tick = 1; tick <= 5; tick++)
        {
            world.CloseBusy(ledgers: 1, events: 1000, A);
            world.Chain.CloseEmpty(tick == 1 ? 3000 : 100);
            await using var app = await world.IngestAsync(("INDEXES", "none"));
            Assert.False((await app.StatusAsync())["storage"]!.Flag("sealing"));
        }

        world.CloseBusy(ledgers: 1, events: 1000, A);

        Assert.Equal(6000, (await (await world.IngestAsync()).StatusAsync()).SealedEvents());
    }

    [Fact]
    public async Task The_tip_goes_to_rows_without_indexes_is_sealed_within_minutes_and_its_rows_go()
    {
        await using var world = await StartAsync();
        world.CloseThrough(6, every: 1, A, B);
        var app = await world.IngestAsync(Always);
        var before = await app.GetAsync("v1/events?name=tick");
        AssertEvents(world.Chain.Events().Reverse(), before.Items("data"));
        Assert.Equal(new() { ["Events"] = 10, ["Timeline"] = 5 }, await world.StreamRowsAsync());

        world.Clock.Skip(TimeSpan.FromMinutes(10));
        Assert.Equal(10, (await app.TickAsync()).SealedEvents());
        Assert.Equal(15, (await world.StreamRowsAsync()).Values.Sum());
        await world.SweepAsync(app);

        Assert.Empty(await world.StreamRowsAsync());
        AssertJson(before.ToJsonString(), await (await world.StartAppAsync()).GetAsync("v1/events?name=tick"));
    }

    [Fact]
    public async Task Switched_off_it_writes_only_tables_still_reads_what_is_sealed_and_refuses_to_seal()
    {
        await using var world = await StartAsync();
        world.CloseBusy(ledgers: 10, events: 300, A, B);
        await (await world.IngestAsync(("CONTRACT_IDS", A))).SealAsync();
        world.CloseBusy(ledgers: 2, events: 30, A, B);
        world.Storage.ClearRequests();

        var app = await world.IngestAsync(Never);
        world.Clock.Skip(TimeSpan.FromHours(2));
        var status = await app.TickAsync();
        var refusal = await app.PostAsync("v1/admin/seal", status: HttpStatusCode.Conflict);

        Assert.Equal((3060, 1500), (status.Number("total_events"), status.SealedEvents()));
        Assert.Contains("SEAL_HISTORY is false", refusal.Text("error"), StringComparison.Ordinal);
        Assert.DoesNotContain(world.Storage.Requests, request => request is { IsBlob: true, IsWrite: true });
        Assert.Equal(world.Chain.Events().Ids(), await app.IdsAsync());
        Assert.Equal(world.Chain.Events().Where(e => e.Name == "mint").Ids(), await app.IdsAsync("name=mint"));
    }

    [Theory]
    [InlineData("no blob endpoint")]
    [InlineData("no blob role")]
    public async Task With_credentials_for_tables_alone_it_goes_on_in_tables_and_says_why_once(string lack)
    {
        await using var world = await StartAsync();
        world.Storage.ForbidsBlobs = true;
        var connection =
            lack == "no blob role" ? world.Storage.ConnectionString : world.Storage.TablesOnlyConnectionString;
        var app = await world.StartAppAsync(Always, ("STORAGE_CONNECTION", connection));
        for (var tick = 0; tick < 3; tick++)
        {
            world.CloseThrough(world.Chain.Latest + 2, every: 1, A);
            world.Clock.Skip(TimeSpan.FromMinutes(11));
            await app.CatchUpAsync();
        }

        var status = await app.StatusAsync();
        var refusal = await app.PostAsync("v1/admin/seal", status: HttpStatusCode.Conflict);
        Assert.Equal((1, null), (status["storage"]!.Number("format"), status.Text("last_error")));
        Assert.Contains("blob", status.Advice(), StringComparison.OrdinalIgnoreCase);
        Assert.Contains("blob", refusal.Text("error"), StringComparison.OrdinalIgnoreCase);
        Assert.Single(app.Logs, line => line.Contains("are not sealed", StringComparison.Ordinal));
        Assert.Equal(world.Chain.Events().Ids(), await app.IdsAsync("name=tick"));

        world.Storage.ForbidsBlobs = false;
        var sealedStatus = await (await world.StartAppAsync()).SealAsync();
        Assert.Equal((6, null), (sealedStatus.SealedEvents(), sealedStatus.Advice()));
    }

    [Fact]
    public async Task While_blobs_are_down_a_catch_up_goes_to_rows_which_are_sealed_later()
    {
        await using var world = await StartAsync();
        var app = await world.StartAppAsync();
        await app.SealAsync();
        world.CloseBusy(ledgers: 10, events: 500, A);
        world.Storage.ForbidsBlobs = true;

        var during = await app.CatchUpAsync();
        Assert.Equal((5000, 0), (during.Number("total_events"), during.SealedEvents()));
        Assert.StartsWith("sealing cannot go on", during.Advice(), StringComparison.Ordinal);
        Assert.Equal(world.Chain.Events().Ids(), await app.IdsAsync());

        world.Storage.ForbidsBlobs = false;
        var after = await app.TickAsync();
        Assert.Equal((5000, null), (after.SealedEvents(), after.Advice()));
    }

    [Fact]
    public async Task The_status_says_when_sealing_would_pay()
    {
        await using var world = await StartAsync();
        world.CloseBusy(ledgers: 5, events: 1000, A);

        var app = await world.IngestAsync(Never, ("INDEXES", "none"));

        Assert.Contains("POST /v1/admin/seal", (await app.StatusAsync()).Advice(), StringComparison.Ordinal);
    }
}
