using System.Collections.Concurrent;
using System.Net;
using System.Text.Json.Nodes;
using Ingestor.Simulation;
using Ingestor.Tests.Calls;
using Ingestor.Tests.Consumers;
using Ingestor.Tests.Sealing;
using Ingestor.Tests.Specs;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Formats.ReleasedArchive;
using static Ingestor.Tests.Formats.ReleasedChain;

namespace Ingestor.Tests.Formats;

/// <summary>What becomes of an archive that release 1.0 wrote.</summary>
public class MigrationTests
{
    private static readonly (string, string?) NoIndexes = ("INDEXES", "none");

    [Fact]
    public async Task It_is_not_sealed_unasked_however_busy_it_gets_and_its_status_says_when_that_would_pay()
    {
        await using var world = await World.StartAsync(chain: ReleasedChain.Empty());
        await LoadAsync(world);
        var app = await UpgradeAsync(world, ("SEAL_HISTORY", "auto"));
        Assert.Null((await app.StatusAsync()).Advice());

        world.CloseBusy(ledgers: 6, events: 1000, World.C);
        await app.CatchUpCallsAsync();
        await world.SweepAsync(app);

        var status = await app.StatusAsync();
        Assert.Contains("POST /v1/admin/seal", status.Advice(), StringComparison.Ordinal);
        Assert.Equal(1, status["storage"]!.Number("format"));
        Assert.Equal([1, 1], await StoredFormatsAsync(world));
        Assert.Equal(0, world.Storage.Counts.Blobs.Requests);
    }

    [Fact]
    public async Task Asked_to_it_is_sealed_across_faults_and_restarts_while_it_ingests_and_no_answer_changes()
    {
        await using var world = await World.StartAsync(chain: ReleasedChain.Empty());
        var chain = await LoadAsync(world);
        var bystander = await UpgradeAsync(world);
        var before = await Survey.TakeAsync(bystander, chain);
        var polled = (await bystander.GetAsync("v1/events?limit=1")).Text("resume_cursor");
        var oldRows = await OldRowsAsync(world);

        // Storage fails with a part of the events and a part of the calls sealed.
        FailAfterTwoSegments(world);
        var app = await StartInSmallStepsAsync(world);
        await app.PostAsync("v1/admin/seal", status: HttpStatusCode.ServiceUnavailable);
        await app.DisposeAsync();
        var firstReceiver = await Receiver.StartAsync(world);
        app = await StartInSmallStepsAsync(world, firstReceiver.Settings(FirstHook));
        Assert.InRange((await app.StatusAsync()).SealedEvents(), 1, chain.Events.Count - 1);
        Assert.InRange(await world.SealedCallsAsync(), 1, chain.Calls.Count - 1);
        await before.AssertSameAsync(app);

        // It ingests and delivers meanwhile, and deletes nothing.
        chain.CloseThrough(Frontier + 15);
        await app.CatchUpCallsAsync();
        world.Clock.Skip(TimeSpan.FromMinutes(1));
        await app.SettleAsync(FirstHook);
        await before.AssertSameBelowCursorsAsync(app);
        var grown = await Survey.TakeAsync(app, chain);
        Assert.Superset(oldRows, await OldRowsAsync(world));
        Assert.InRange((await app.StatusAsync()).SealedEvents(), 1, chain.Events.Count - 1);

        // Storage recovers, and the sealing goes on without being asked again.
        world.Storage.Faults.Clear();
        await app.CatchUpCallsAsync();
        await world.SweepAsync(app);
        await app.DisposeAsync();
        Assert.Empty(await world.StreamRowsAsync());
        var secondReceiver = await Receiver.StartAsync(world);
        app = await StartInSmallStepsAsync(world, secondReceiver.Settings(SecondHook));
        await AssertAllSealedAsync(world, app, chain);
        await grown.AssertSameAsync(app);
        await before.AssertSameBelowCursorsAsync(bystander);
        Assert.Equal(
            chain.Events.Where(e => e.Ledger > Frontier).Ids(),
            (await app.GetAsync($"v1/events?order=asc&limit=1000&cursor={polled}")).Items("data").Ids()
        );

        await app.SettleAsync(SecondHook);
        AssertDeliveredOnce(chain, firstReceiver);
        AssertDeliveredOnce(chain, secondReceiver);
    }

    [Fact]
    public async Task Once_it_is_sealed_its_gap_can_be_filled_and_the_handler_that_waited_there_goes_on()
    {
        await using var world = await World.StartAsync(chain: ReleasedChain.Empty());
        var chain = await LoadAsync(world);
        var app = await world.StartAppAsync(CallWorld.Tracking);
        await app.SealAsync();
        await world.SweepAsync(app);
        await AssertAllSealedAsync(world, app, chain);
        Assert.Empty(await world.StreamRowsAsync());
        await app.DisposeAsync();

        world.Node.OldestLedger = 1;
        chain.HasGap = false;
        app = await world.IngestCallsAsync(("SAMPLE_HANDLER", "true"));
        await app.SettleAsync(Handler);

        await Survey.TakeAsync(app, chain);
        var transfers = chain.Events.Of(Token).Where(e => e.Name == "transfer").ToList();
        Answers.AssertJson(
            $$"""{"transfers":{{transfers.Count}},"volume":"{{transfers.Sum(e => e.Ledger)}}"}""",
            (await app.StateAsync(Handler))[$"{Token}/2026-01-01"]
        );
    }

    [Fact]
    public async Task Calls_that_are_no_longer_tracked_are_sealed_too_and_their_rows_go()
    {
        await using var world = await World.StartAsync(chain: ReleasedChain.Empty());
        var chain = await LoadAsync(world);
        var app = await world.StartAppAsync();

        await app.SealAsync();
        await world.SweepAsync(app);

        await AssertAllSealedAsync(world, app, chain);
        Assert.Empty(await world.StreamRowsAsync());
        var contract = chain.Traffic.Contracts[0];
        Assert.Equal(chain.Calls.Where(call => call.ContractId == contract).Hashes(), await app.HashesAsync(contract));
    }

    [Theory]
    [InlineData(".events")]
    [InlineData(".index")]
    public async Task A_blob_that_is_damaged_between_its_upload_and_its_read_back_removes_nothing(string extension)
    {
        await using var world = await World.StartAsync(chain: ReleasedChain.Empty());
        var chain = await LoadAsync(world);
        var app = await UpgradeAsync(world);
        var rows = await OldRowsAsync(world);
        var export = await app.Http.GetStringAsync("v1/events/export");
        world.Storage.AfterRequest = async request =>
        {
            if (request is { Kind: StorageRequestKind.PutBlob, BodyBytes: > 1 } && HasExtension(request, extension))
            {
                await world.Blobs.DamageAsync(request.Blob!, request.BodyBytes / 2);
            }
        };

        await app.PostAsync("v1/admin/seal", status: HttpStatusCode.ServiceUnavailable);
        await world.SweepAsync(app);

        var status = await app.StatusAsync();
        Assert.Contains("did not read back as it was written", status.Advice(), StringComparison.Ordinal);
        Assert.Equal(0, status.SealedEvents());
        Assert.Equal(0, await world.SealedCallsAsync());
        Assert.Equal(rows, await OldRowsAsync(world));
        Assert.Equal(export, await app.Http.GetStringAsync("v1/events/export"));

        world.Storage.AfterRequest = null;
        await world.SweepAsync(app);

        await AssertAllSealedAsync(world, app, chain);
        Assert.Empty(await world.StreamRowsAsync());
        Assert.Equal(export, await app.Http.GetStringAsync("v1/events/export"));
    }

    /// <summary>
    /// Runs the first ticks, which look up the spec again for the ledgers after the gap. They build no index, so the
    /// ledgers that were stored without one stay so.
    /// </summary>
    private static async Task<TestApp> UpgradeAsync(World world, params (string, string?)[] settings)
    {
        var app = await world.IngestCallsAsync([NoIndexes, .. settings]);
        await SpecWorld.SettleAsync(app);
        return app;
    }

    /// <summary>An instance that seals so little at a time that this small archive takes many segments.</summary>
    private static Task<TestApp> StartInSmallStepsAsync(World world, params (string, string?)[] settings) =>
        world.StartAppAsync(
            options =>
                options with
                {
                    Archive = options.Archive with
                    {
                        Ingestion = options.Archive.Ingestion with { EventsPerSealStep = 25 },
                    },
                },
            register: null,
            [CallWorld.Tracking, .. settings]
        );

    private static void FailAfterTwoSegments(World world)
    {
        // Events and calls each have a folder. Every segment is followed by its index.
        var uploads = new ConcurrentDictionary<string, int>();
        world.Storage.Faults.Enqueue(StorageFault.Throttled, int.MaxValue, request =>
            request.Kind == StorageRequestKind.PutBlob
            && HasExtension(request, ".index")
            && uploads.AddOrUpdate(request.Blob!.Split('/')[0], 1, (_, count) => count + 1) > 2
        );
    }

    private static bool HasExtension(StorageRequest request, string extension) =>
        Path.GetExtension(request.Blob) == extension;

    private static async Task AssertAllSealedAsync(World world, TestApp app, ReleasedChain chain)
    {
        var status = await app.StatusAsync();
        Assert.Equal(2, status["storage"]!.Number("format"));
        Assert.True(status["storage"]!.Flag("sealing"));
        Assert.Null(status.Advice());
        Assert.Equal(chain.Events.Count, status.SealedEvents());
        Assert.Equal(chain.Events.Count, status.Number("total_events"));
        Assert.Equal(chain.Calls.Count, await world.SealedCallsAsync());
        Assert.Equal([2, 2], await StoredFormatsAsync(world));
    }

    private static void AssertDeliveredOnce(ReleasedChain chain, Receiver receiver)
    {
        var delivered = receiver.Requests.SelectMany(request => request.Events);
        Answers.AssertEvents(chain.Events.Where(e => e.Ledger > LastDelivered), delivered);
        Assert.Single(receiver.Requests, request => request.Json.Ranges("gaps") == $"{GapStart}-{GapEnd}");
    }

    /// <summary>The format numbers that an older release would see, for events and for calls.</summary>
    private static async Task<List<long>> StoredFormatsAsync(World world) =>
        [
            (await CommitRows.ReadAsync(world, "State")).GetInt32("Format")!.Value,
            (await CommitRows.ReadAsync(world, "CallState")).GetInt32("Format")!.Value,
        ];

    /// <summary>The stream rows of the recorded ledgers, with all their columns.</summary>
    private static async Task<HashSet<string>> OldRowsAsync(World world) =>
        [.. (await TableDump.ReadAsync(world)).Where(IsOldRow).Select(line => line.ToJsonString())];

    private static bool IsOldRow(JsonObject line) => (int?)line["row"]?["Ledger:Int32"] <= Frontier;
}
