using System.Net;
using Ingestor.Simulation;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Support.Answers;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Ingestion;

public class AuditTests
{
    private static readonly object Everything = new { from_ledger = 1, to_ledger = 40 };

    [Fact]
    public async Task It_adds_what_a_node_left_out_once_and_reports_what_differs()
    {
        await using var world = await StartAsync();
        world.CloseThrough(40, every: 4, A, B);
        var truth = world.Chain.Events();
        world.Node.Omit = e => e.Ledger == 8 || (e.Ledger == 12 && e.ContractId == B);
        world.Node.Alter = e => e.Id == truth[^1].Id ? e.Event with { Value = Val.U32(0) } : e.Event;
        var app = await world.IngestAsync();
        (world.Node.Omit, world.Node.Alter) = (null, null);

        AssertJson(
            $$"""{"checked":20,"missing":3,"mismatched":1,"mismatched_ids":["{{truth[^1].Id}}"],"recounted":0,"recount_complete":true,"unchecked":[]}""",
            await app.PostAsync("v1/admin/audit", Everything)
        );
        Assert.Equal(0, (await app.PostAsync("v1/admin/audit", Everything)).Number("missing"));

        Assert.Equal(truth.Ids(), await app.IdsAsync());
        Assert.Equal(truth.Of(B).Ids(), await app.IdsAsync($"contract_id={B}"));
        Assert.Equal(truth.Ids(), await app.IdsAsync("name=tick"));
        Assert.Equal(
            (20, 10),
            (
                (await app.StatusAsync()).Number("total_events"),
                (await app.GetAsync($"v1/contracts/{B}")).Number("event_count")
            )
        );
        Assert.Equal(18, (await app.GetAsync("v1/events?from_ledger=8&limit=1&exact_count=true")).Number("total"));
    }

    [Fact]
    public async Task A_repair_that_a_crash_cuts_off_is_rolled_forward_by_the_next_tick()
    {
        await using var world = await StartAsync();
        world.CloseThrough(40, every: 4, A);
        world.Node.Omit = e => e.Ledger == 8;
        var app = await world.IngestAsync();
        world.Node.Omit = null;
        world.Storage.BeforeRequest = request =>
            Task.FromResult(
                world.Storage.Down |= request.IsWrite && request.Table.EndsWith("Timeline", StringComparison.Ordinal)
            );
        await app.PostAsync("v1/admin/audit", Everything, HttpStatusCode.ServiceUnavailable);
        (world.Storage.BeforeRequest, world.Storage.Down, world.Node.OldestLedger) = (null, false, 40);

        app = await world.IngestAsync();

        Assert.Equal(world.Chain.Events().Ids(), await app.IdsAsync());
        Assert.Equal(10, (await app.StatusAsync()).Number("total_events"));
    }

    [Theory]
    [InlineData("none", "sends it")]
    [InlineData("tx,address,name", "sends it")]
    [InlineData("none", "still omits it")]
    [InlineData("none", "has trimmed it")]
    public async Task It_counts_and_indexes_an_event_that_a_crash_wrote_and_the_next_node_left_out(
        string indexesThen,
        string nodeNow
    )
    {
        await using var world = await StartAsync();
        world.CloseThrough(20, every: 4, A);
        await world.IngestAsync();
        world.Chain.Close(SimEvent.Named(B, "only"), SimEvent.Named(A, "tick"));
        var app = await world.StartAppAsync(("INDEXES", indexesThen));
        world.Storage.AfterRequest = request =>
            Task.FromResult(
                world.Storage.Down |= request.IsWrite && request.Table.EndsWith("Timeline", StringComparison.Ordinal)
            );
        await app.PostAsync("v1/admin/ingest", status: HttpStatusCode.ServiceUnavailable);
        world.Storage.AfterRequest = null;
        world.Storage.Down = false;
        world.Node.Omit = e => e.Ledger == 21;
        world.CloseThrough(40, every: 4, A);
        app = await world.IngestAsync();
        world.Node.Omit = e => e.Ledger == 21 && nodeNow == "still omits it";
        world.Node.OldestLedger = nodeNow == "has trimmed it" ? 30u : 1u;
        await app.GetAsync($"v1/contracts/{B}", HttpStatusCode.NotFound);

        var first = await app.PostAsync("v1/admin/audit", new { from_ledger = 21, to_ledger = 21 });
        var second = await app.PostAsync("v1/admin/audit", Everything);

        Assert.Equal((2, true), (first.Number("recounted"), first.Flag("recount_complete")));
        Assert.Equal(0, second.Number("recounted"));
        await Faults.Oracle.CheckCountsAsync(app);
        Assert.Equal(12, (await app.CatchUpAsync()).Number("total_events"));
        Assert.Equal(world.Chain.Events().Of(B).Ids(), await app.IdsAsync($"contract_id={B}"));
        Assert.Equal(world.Chain.Events().Of(B).Ids(), await app.IdsAsync("name=only"));
        AssertJson("""[{"name":"tick","count":11}]""", (await app.GetAsync($"v1/contracts/{A}"))["names"]);
    }

    [Fact]
    public async Task It_says_which_ledgers_it_could_not_check()
    {
        await using var world = await StartAsync();
        world.CloseThrough(30, every: 5, A);
        var app = await world.IngestAsync();
        world.Node.OldestLedger = 21;

        var result = await app.PostAsync("v1/admin/audit", Everything);
        Assert.Equal((2, "1-20, 31-40"), (result.Number("checked"), result.Ranges("unchecked")));

        world.Node.Down = true;
        Assert.Contains(
            "cannot be reached",
            (await app.PostAsync("v1/admin/audit", Everything, HttpStatusCode.ServiceUnavailable)).Text("error")
        );
    }

    [Theory]
    [InlineData("", "the body")]
    [InlineData("[1]", "the body")]
    [InlineData("""{"from_ledger":1}""", "to_ledger")]
    [InlineData("""{"from_ledger":"x","to_ledger":2}""", "from_ledger")]
    [InlineData("""{"from_ledger":-1,"to_ledger":2}""", "from_ledger")]
    [InlineData("""{"from_ledger":3,"to_ledger":2}""", "from_ledger")]
    [InlineData("""{"from_ledger":1,"to_ledger":2,"contract_id":"C"}""", "contract_id")]
    [InlineData("""{"from_ledger":1,"to_ledger":2,"contract_ids":["nope"]}""", "contract_ids")]
    [InlineData("""{"from_ledger":1,"to_ledger":2,"contract_ids":[]}""", "contract_ids")]
    [InlineData("""{"from_ledger":1,"to_ledger":2,"contract_ids":[""]}""", "contract_ids")]
    [InlineData("""{"from_ledger":1,"to_ledger":2,"contract_ids":""}""", "contract_ids")]
    public async Task A_bad_body_is_refused_by_name(string body, string named)
    {
        await using var world = await StartAsync();
        var app = await world.StartAppAsync();

        foreach (var route in new[] { "backfill", "audit" })
        {
            Assert.Contains(
                named,
                (await app.PostAsync($"v1/admin/{route}", body, HttpStatusCode.BadRequest)).Text("error")
            );
        }
    }
}
