using System.Net;
using Ingestor.History;
using Ingestor.Simulation;
using Ingestor.Tests.Calls;
using Ingestor.Tests.Sealing;
using Ingestor.Tests.Specs;
using Ingestor.Tests.Support;
using Microsoft.Extensions.DependencyInjection;
using static Ingestor.Tests.History.HistoryWorld;
using static Ingestor.Tests.Support.Answers;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.History;

public class BackfillTests
{
    [Fact]
    public async Task What_no_node_has_is_pending_and_never_a_gap_until_the_lake_has_given_it_once()
    {
        await using var world = await StartAsync();
        var lake = await world.CloseAndExportAsync(through: 2000);
        var held = new TaskCompletionSource();
        lake.BeforeRequest = request => request.Ledger == 1000 ? held.Task : Task.CompletedTask;
        var app = await world.StartAppAsync(From(lake, ("CONTRACT_IDS", A)));

        var during = await app.TickAsync();
        Assert.Equal(
            ("syncing", "", 2000),
            (during.Text("state"), during.Ranges("gaps"), during.Number("ingested_through"))
        );
        Assert.InRange(during["history"]!.Number("ledgers_left"), 1, 1899);
        Assert.False((await app.GetAsync("v1/events")).Flag("complete"));
        held.SetResult();
        var after = await app.SettleHistoryAsync();

        Assert.Equal(("live", "2-2000"), (after.Text("state"), after.Ranges("coverage")));
        AssertJson("""{"ledgers_left":0,"ledgers_per_second":0,"eta_seconds":0,"last_error":null}""", after["history"]);
        AssertEvents(world.Chain.Events().Of(A), await app.WalkAsync("v1/events?order=asc&limit=1000"));
        Assert.Empty(world.RepeatedDownloads(lake));
        Assert.DoesNotContain(app.Logs, line => line.Contains("Gap recorded", StringComparison.Ordinal));
    }

    [Fact]
    public async Task Without_history_the_status_has_none_and_with_it_an_old_gap_closes_by_itself()
    {
        await using var world = await StartAsync();
        var before = await world.IngestWithGapAsync();
        Assert.Null((await before.StatusAsync())["history"]);
        var lake = world.Own(await SimLake.StartAsync(world.Chain));

        var app = await world.StartAppAsync(("HISTORY_URL", lake.Url));

        Assert.Equal("", (await app.SettleHistoryAsync()).Ranges("gaps"));
        AssertEvents(world.Chain.Events(), await app.WalkAsync("v1/events?order=asc"));
    }

    [Fact]
    public async Task A_bad_object_makes_its_own_ledger_a_gap_with_the_cause_and_is_tried_again()
    {
        await using var world = await StartAsync();
        var lake = await world.CloseAndExportAsync(through: 400);
        lake.Spoil(100, LakeDamage.Missing);
        lake.Spoil(200, LakeDamage.Cut);
        var app = await world.StartAppAsync(From(lake));

        var status = await app.SettleHistoryAsync();
        Assert.Equal("100-100, 200-200", status.Ranges("gaps"));
        Assert.StartsWith("ledgers 200-200: ", status.HistoryError(), StringComparison.Ordinal);
        Assert.Equal(world.Chain.Events().Where(e => e.Ledger is not (100 or 200)).Ids(), await app.IdsAsync());

        lake.Mend();
        lake.ClearRequests();
        Assert.Equal("100-100, 200-200", (await app.SettleHistoryAsync()).Ranges("gaps"));
        Assert.Empty(lake.LedgersAsked);
        world.Clock.Skip(TimeSpan.FromMinutes(1));
        status = await app.SettleHistoryAsync();
        Assert.Equal(("", null), (status.Ranges("gaps"), status.HistoryError()));
        Assert.Equal(world.Chain.Events().Ids(), await app.IdsAsync());
    }

    [Fact]
    public async Task A_forged_ledger_at_the_end_of_a_unit_is_noticed_by_the_worker_of_the_next()
    {
        await using var world = await StartAsync();
        var lake = await world.CloseAndExportAsync(through: 1800);
        lake.Spoil(1599, LakeDamage.Forged);

        var app = await world.StartAppAsync(From(lake));
        var status = await app.SettleHistoryAsync();

        Assert.Equal("1600-1600", status.Ranges("gaps"));
        Assert.Contains("does not link", status.HistoryError(), StringComparison.Ordinal);
        lake.Mend();
        world.Clock.Skip(TimeSpan.FromMinutes(1));
        Assert.Equal("", (await app.SettleHistoryAsync()).Ranges("gaps"));
    }

    [Theory]
    [InlineData(200, "200-200")]
    [InlineData(205, "200-200")]
    [InlineData(250, "")]
    public async Task The_newest_ledger_from_the_lake_is_tied_to_a_node_that_has_moved_on(uint forged, string gaps)
    {
        await using var world = await StartAsync();
        var lake = await world.CloseAndExportAsync(through: 300);
        lake.Spoil(forged, LakeDamage.Forged);
        lake.BeforeRequest = _ =>
        {
            world.Node.OldestLedger = 211;
            return Task.CompletedTask;
        };

        var status = await (await world.StartAppAsync(From(lake))).SettleHistoryAsync();

        Assert.Equal(gaps, status.Ranges("gaps"));
    }

    [Fact]
    public async Task What_one_lake_lacks_stays_pending_while_another_is_down_and_then_alone_is_a_gap()
    {
        await using var world = await StartAsync();
        var lake = await world.CloseAndExportAsync(through: 300);
        var down = world.Own(await SimLake.StartAsync(world.Chain));
        lake.Spoil(2, LakeDamage.Missing);
        down.Down = true;
        world.Storage.ForbidsQueues = true;
        var settings = From(lake, ("HISTORY_URL", $"{lake.Url},{down.Url}"));
        Assert.Equal("2-200", (await (await world.StartAppAsync(settings)).TickAsync()).Ranges("pending"));

        // Each instance has its own patience.
        world.Clock.Skip(TimeSpan.FromMinutes(5));
        var app = await world.StartAppAsync(settings);
        Assert.Equal("2-200", (await app.TickAsync()).Ranges("pending"));

        world.Clock.Skip(TimeSpan.FromMinutes(5));
        Assert.Equal("2-2", (await app.SettleHistoryAsync()).Ranges("gaps"));
    }

    [Fact]
    public async Task Another_networks_lake_adds_nothing_and_leaves_a_gap()
    {
        await using var world = await StartAsync();
        var lake = await world.CloseAndExportAsync(through: 300);
        lake.Chain = new SimChain(passphrase: "Another Network");
        lake.Chain.CloseEmpty(300);

        var status = await (await world.StartAppAsync(From(lake))).SettleHistoryAsync();

        Assert.Equal(("201-300", "2-200"), (status.Ranges("coverage"), status.Ranges("gaps")));
        Assert.Contains("Another Network", status.HistoryError(), StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_lake_that_is_down_leaves_its_ledgers_pending_for_minutes_and_then_a_gap_that_closes()
    {
        await using var world = await StartAsync();
        var lake = await world.CloseAndExportAsync(through: 300);
        lake.Down = true;
        var app = await world.StartAppAsync(From(lake));
        await EventuallyAsync(async () => (await app.TickAsync()).HistoryError() is not null, "the outage shows");
        Assert.Equal("2-200", (await app.StatusAsync()).Ranges("pending"));

        world.Clock.Skip(TimeSpan.FromSeconds(301));
        Assert.Equal("2-200", (await app.SettleHistoryAsync()).Ranges("gaps"));

        lake.Down = false;
        world.Clock.Skip(TimeSpan.FromMinutes(5));
        var status = await app.SettleHistoryAsync();
        Assert.Equal(("2-300", null), (status.Ranges("coverage"), status.HistoryError()));
    }

    [Fact]
    public async Task Calls_come_from_the_same_pass()
    {
        await using var world = await StartAsync();
        world.Chain.Close(CallWorld.Invoke(A), CallWorld.Invoke(B), CallWorld.Invoke(A, "fail", successful: false));
        var lake = await world.CloseAndExportAsync(through: 300);
        var app = await world.StartAppAsync(From(lake, CallWorld.Tracking, ("CONTRACT_IDS", A)));

        var status = await app.SettleHistoryAsync();

        Assert.Equal("2-300", status["calls"]!.Ranges("coverage"));
        var calls = await app.WalkAsync($"v1/calls/{A}?order=asc");
        Assert.Equal(
            [world.Chain.Calls()[0].TxHash, world.Chain.Calls()[2].TxHash],
            calls.Select(call => call.Text("tx_hash"))
        );
        Assert.Empty(world.RepeatedDownloads(lake));
    }

    [Fact]
    public async Task Fields_get_the_names_of_their_time_from_Wasm_that_only_the_lake_has()
    {
        await using var world = await StartAsync();
        var contract = Addresses.Contract("upgraded");
        var first = WasmWithField("count");
        var second = WasmWithField("total");
        world.Chain.AdvanceTo(9);
        world.Chain.Contracts.DeployInNextLedger(contract, first);
        world.Chain.Close(SpecWorld.Tick(contract));
        world.Chain.Close(world.Chain.Contracts.Upgrade(contract, second));
        world.Chain.Close(SpecWorld.Tick(contract));
        var lake = await world.CloseAndExportAsync(through: 200);
        world.Chain.Contracts.Evict(first);
        world.Chain.Contracts.Evict(second);
        world.Chain.Contracts.EvictInstance(contract);

        await (await world.StartAppAsync(From(lake, ("CONTRACT_IDS", contract)))).SettleHistoryAsync();

        var reader = await world.StartAppAsync(("CONTRACT_IDS", contract));
        var ticks = (await reader.WalkAsync("v1/events?order=asc")).Where(e => e.Text("event_type") == "contract");
        Assert.Equal(["""{"count":7}""", """{"total":7}"""], ticks.Select(e => e["spec"]?["fields"]?.ToJsonString()));

        static Executable WasmWithField(string name) =>
            Executable.FromSpec(new SpecBuilder().Event("Tick", ["tick"], [], [(name, SpecType.U32)]));
    }

    [Theory]
    [InlineData("soroban", "2-400")]
    [InlineData("1", "1-400")]
    [InlineData("2026-01-01T00:10:00Z", "121-400")]
    [InlineData("2025-06-01", "2-400")]
    [InlineData("oldest", "301-400")]
    public async Task A_start_is_found_in_the_history_and_lowers_the_one_that_is_stored(string start, string coverage)
    {
        await using var world = await StartAsync();
        var lake = await world.CloseAndExportAsync(through: 400);
        await world.IngestAsync();

        var status = await (await world.StartAppAsync(From(lake, ("START_LEDGER", start)))).SettleHistoryAsync();

        Assert.Equal((coverage, ""), (status.Ranges("coverage"), status.Ranges("gaps")));
    }

    [Fact]
    public async Task An_audit_checks_the_genesis_ledger_which_no_source_has()
    {
        await using var world = await StartAsync();
        var lake = await world.CloseAndExportAsync(through: 200);
        var app = await world.StartAppAsync(From(lake, ("START_LEDGER", "1")));
        await app.SettleHistoryAsync();

        var findings = await app.PostAsync("v1/admin/audit", new { from_ledger = 1, to_ledger = 200 });

        Assert.Equal(("", 0), (findings.Ranges("unchecked"), findings.Number("missing")));
    }

    [Fact]
    public async Task A_date_waits_for_a_lake_that_is_down_and_is_never_guessed()
    {
        await using var world = await StartAsync();
        var lake = await world.CloseAndExportAsync(through: 400);
        lake.Down = true;
        var app = await world.StartAppAsync(From(lake, ("START_LEDGER", "2026-01-01T00:10:00Z")));
        Assert.Equal("301-400", (await app.SettleHistoryAsync()).Ranges("coverage"));

        lake.Down = false;
        world.Clock.Skip(TimeSpan.FromMinutes(5));

        Assert.Equal("121-400", (await app.SettleHistoryAsync()).Ranges("coverage"));
    }

    [Fact]
    public async Task A_halted_archive_takes_nothing_from_the_lake_of_the_new_chain()
    {
        await using var world = await StartAsync();
        var lake = await world.CloseAndExportAsync(through: 400);
        world.Storage.ForbidsQueues = true;
        lake.Down = true;
        await (await world.StartAppAsync(From(lake))).TickAsync();
        var reset = new SimChain(start: SimChain.DefaultStart.AddDays(30));
        reset.CloseEmpty(400);
        (world.Node.Chain, lake.Chain, lake.Down, world.Storage.ForbidsQueues) = (reset, reset, false, false);
        world.Clock.Skip(TimeSpan.FromMinutes(1));
        var app = await world.StartAppAsync(From(lake));
        Assert.Equal("halted", (await app.TickAsync()).Text("state"));
        lake.ClearRequests();

        await app
            .Services.GetRequiredService<HistoryWorker>()
            .TakeAsync("2-300", TestContext.Current.CancellationToken);

        Assert.Equal("301-400", (await app.StatusAsync()).Ranges("coverage"));
        Assert.Empty(lake.Requests);
    }

    [Fact]
    public async Task Ledgers_held_with_older_ids_stay_a_gap_for_a_new_contract()
    {
        await using var world = await StartAsync(RpcVersion.V22_0);
        world.CloseThrough(100, every: 50, A, B);
        await world.IngestAsync(("CONTRACT_IDS", A));
        world.Node.Version = RpcVersion.V28;
        var lake = await world.CloseAndExportAsync(through: 400);

        var app = await world.StartAppAsync(From(lake, ("CONTRACT_IDS", string.Join(',', A, B))));
        var status = await app.SettleHistoryAsync();

        Assert.Equal("2-100", status.Ranges("gaps"));
        Assert.Contains("event ids of RPC v22", status.HistoryError(), StringComparison.Ordinal);
        Assert.Equal(world.Chain.Events(from: 101).Of(B).Ids(), await app.IdsAsync($"contract_id={B}"));
    }

    [Fact]
    public async Task Busy_history_is_sealed_directly_and_a_damaged_block_of_it_is_replaced_from_the_lake()
    {
        await using var world = await StartAsync();
        world.CloseBusy(ledgers: 10, events: 600, A, B);
        var lake = await world.CloseAndExportAsync(through: 200);
        var status = await (await world.StartAppAsync(From(lake))).SettleHistoryAsync();
        Assert.InRange(status.SealedEvents(), 6000, status.Number("total_events"));
        await world.Blobs.DamageAsync((await world.BlobsAsync(".events"))[0], 100);
        var app = await world.StartAppAsync(From(lake));
        await app.GetAsync("v1/events?order=asc", HttpStatusCode.ServiceUnavailable);

        var findings = await app.PostAsync("v1/admin/audit", new { from_ledger = 2, to_ledger = 200 });

        Assert.Equal(
            ("", 0, 0),
            (findings.Ranges("unchecked"), findings.Number("missing"), findings.Number("mismatched"))
        );
        AssertEvents(world.Chain.Events(), await app.WalkAsync("v1/events?order=asc&limit=1000"));
    }
}
