using System.Net;
using Ingestor.Simulation;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Support.Answers;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Lookups;

public class LookupTests
{
    [Fact]
    public async Task An_event_has_its_documented_shape_in_every_form()
    {
        await using var world = await StartAsync();
        world.Chain.AdvanceTo(999);
        world.Chain.Close(
            new SimTransaction(SimEvent.Named(A, "COUNTER", Val.U32(1), Val.Symbol("increment")))
            {
                Hash = new string('a', 64),
            }
        );
        var app = await world.IngestAsync();
        const string Path = "v1/events/id/0000004294967300096-0000000000";

        var served = (await app.GetAsync(Path)).AsObject();

        Assert.Matches(@"^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ$", served.Text("created_at"));
        served.Remove("created_at");
        AssertJson(
            $$$"""
            {"id":"0000004294967300096-0000000000","contract_id":"{{{A}}}","event_type":"contract","name":"COUNTER","ledger":1000,"timestamp":"2026-01-01T01:23:15Z",
             "tx_hash":"{{{new string('a', 64)}}}","tx_index":1,"op_index":0,"successful":true,
             "event_data":{"topic":["AAAADwAAAAdDT1VOVEVSAA==","AAAADwAAAAlpbmNyZW1lbnQAAAA="],"value":"AAAAAwAAAAE="},
             "decoded":{"topics":[{"symbol":"COUNTER"},{"symbol":"increment"}],"value":{"u32":1}},"spec":null}
            """,
            served
        );
        AssertJson(
            """{"ledger":1000,"decoded":{"topics":["COUNTER","increment"],"value":1}}""",
            await app.GetAsync($"{Path}?decode=PLAIN&fields=decoded,ledger,unknown")
        );
        AssertJson("""{"#bigint":"1"}""", (await app.GetAsync($"{Path}?decode=itf"))["decoded"]!["value"]);
        AssertJson("""{"decoded":null}""", await app.GetAsync($"{Path}?decode=none&fields=decoded"));
        await app.GetAsync("v1/events/id/0000004294967300096-0000000001", HttpStatusCode.NotFound);
        await app.GetAsync("v1/events/id/0-0", HttpStatusCode.NotFound);
        Assert.Contains(
            "does not hold",
            (await app.GetAsync("v1/events/id/0000009294967300096-0", HttpStatusCode.NotFound)).Text("error")
        );
    }

    [Fact]
    public async Task A_page_says_how_far_it_can_be_trusted()
    {
        await using var world = await StartAsync();
        world.CloseThrough(200, every: 10, A, B);
        var app = await world.IngestAsync(("CONTRACT_IDS", $"{A},{C}"), ("START_LEDGER", "100"));
        long TimeOf(uint ledger) => world.Chain.CloseTime(ledger).ToUnixTimeSeconds();

        (string Query, string Gaps, string Scope)[] cases =
        [
            ($"contract_id={A}", "", "all"),
            ($"address={Addresses.Account(1)}", "", "watched"),
            ("", "", "watched"),
            ($"contract_id={B}", "100-200", "watched"),
            ($"contract_id={A},{B}&from_ledger=150", "150-200", "watched"),
            ($"contract_id={A}&from_ledger=50", "50-99", "all"),
            ($"contract_id={A}&to_ledger=300", "201-300", "all"),
            ($"contract_id={A}&to_ledger=50", "50-50", "all"),
            ($"contract_id={A}&from_time={TimeOf(100)}&to_time={TimeOf(200)}", "", "all"),
            ($"contract_id={A}&from_time={TimeOf(100) - 5}&to_time={TimeOf(200) + 2}", "95-99, 201-202", "all"),
        ];
        foreach (var (query, gaps, scope) in cases)
        {
            var page = await app.GetAsync($"v1/events?{query}");
            Assert.Equal(
                (query, gaps, gaps == "", scope, 200),
                (query, page.Ranges("gaps"), page.Flag("complete"), page.Text("scope"), page.Number("ingested_through"))
            );
        }
    }

    [Fact]
    public async Task Contract_and_transaction_routes_have_their_own_defaults()
    {
        await using var world = await StartAsync();
        world.Chain.Close(
            new SimTransaction([.. Enumerable.Range(0, 30).Select(i => SimEvent.Named(A, "step", Val.I32(i)))])
        );
        var (app, truth) = (await world.IngestAsync(("CONTRACT_IDS", $"{A},{C}")), world.Chain.Events());

        foreach (var path in new[] { $"v1/events/{A}", $"v1/events/contract/{A.ToLowerInvariant()}" })
        {
            var page = await app.GetAsync(path);
            Assert.Equal(truth.Reverse().Take(20).Ids(), page.Items("data").Ids());
            Assert.Equal(
                (A, 30, false, 1, 20),
                (
                    page.Text("contract_id"),
                    page.Number("total"),
                    page.Flag("approximate"),
                    page.Number("page"),
                    page.Number("limit")
                )
            );
        }

        var transaction = await app.GetAsync($"v1/events/tx/{truth[0].TxHash.ToUpperInvariant()}");
        Assert.Equal(truth.Ids(), transaction.Items("data").Ids());
        Assert.Equal((truth[0].TxHash, 1000), (transaction.Text("tx_hash"), transaction.Number("limit")));
        Assert.Empty((await app.GetAsync($"v1/events/tx/{new string('1', 64)}")).Items("data"));
        Assert.Empty((await app.GetAsync($"v1/events/{A}?contract_id={C}")).Items("data"));
        Assert.Empty((await app.GetAsync($"v1/events/{C}")).Items("data"));
        Assert.Equal(0, (await app.GetAsync($"v1/contracts/{C}")).Number("event_count"));
        await app.GetAsync($"v1/events/{B}", HttpStatusCode.NotFound);
        await app.GetAsync($"v1/contracts/{B}", HttpStatusCode.NotFound);
        Assert.Equal(
            (1, 1000),
            (
                (await app.GetAsync("v1/events?limit=-5")).Number("limit"),
                (await app.GetAsync("v1/events?limit=99999999999999999999")).Number("limit")
            )
        );
    }

    [Fact]
    public async Task A_resume_cursor_gives_what_is_new_and_a_descending_cursor_is_not_disturbed_by_it()
    {
        await using var world = await StartAsync();
        var app = await world.StartAppAsync();
        var resume = (await app.GetAsync("v1/events?order=asc")).Text("resume_cursor");
        world.CloseThrough(10, every: 2, A, B);
        await app.CatchUpAsync();
        var (older, newest) = (
            await app.GetAsync($"v1/events?order=asc&cursor={resume}"),
            await app.GetAsync("v1/events?limit=3")
        );
        world.CloseThrough(20, every: 2, A, B);
        await app.CatchUpAsync();

        var newer = await app.GetAsync($"v1/events?order=asc&cursor={older["resume_cursor"]}");
        Assert.Equal(world.Chain.Events().Ids(), older.Items("data").Concat(newer.Items("data")).Ids());
        var rest = await app.GetAsync($"v1/events?cursor={newest["next_cursor"]}");
        Assert.Equal(world.Chain.Events(to: 10).Reverse().Ids(), newest.Items("data").Concat(rest.Items("data")).Ids());
    }

    [Fact]
    public async Task A_cursor_never_moves_back_when_storage_is_so_slow_that_planning_uses_up_a_page_s_time()
    {
        await using var world = await StartAsync();

        // So many names move the counts out of the commit row, and the planner has to read them.
        world.Chain.Close(Enumerable.Range(0, 250).Select(i => SimEvent.Named(A, $"name{i}")));
        world.Chain.CloseEmpty(20);
        await (await world.IngestAsync(("INDEXES", "none"))).DisposeAsync();
        var (app, ids, reads) = (await world.StartAppAsync(), world.Chain.Events().Ids(), 0);
        world.Storage.BeforeRequest = _ =>
            Task.Delay(TimeSpan.FromSeconds(Interlocked.Increment(ref reads) == 2 ? 8.1 : 0));

        var page = await app.GetAsync($"v1/events/{A}?order=asc&limit=2&cursor={ids[100]}");

        Assert.Equal(ids[102], page.Text("next_cursor"));
    }

    [Theory]
    [InlineData("from_time=2026-01-02", "17281 34560 34561")]
    [InlineData("to_time=2026-01-02", "17280 17281 34560")]
    [InlineData("from_time=2026-01-02&to_time=2026-01-02", "17281 34560")]
    [InlineData("from_time=2026-01-01T23:59:55.5Z&to_time=2026-01-02 00:00", "17281")]
    [InlineData("to_time=2026-01-02T00:59:59+01:00", "17280")]
    [InlineData("from_time=1767398400", "34561")]
    [InlineData("to_time=1999-01-01", "")]
    public async Task Times_are_inclusive_and_in_UTC_unless_they_name_a_zone(string query, string ledgers)
    {
        await using var world = await StartAsync();
        foreach (var ledger in new uint[] { 17_280, 17_281, 34_560, 34_561 })
        {
            world.Chain.AdvanceTo(ledger - 1);
            world.Chain.Close(SimEvent.Named(A, "tick"));
        }

        var app = await world.IngestAsync(("INDEXES", "none"));

        Assert.Equal(
            ledgers,
            string.Join(' ', (await app.WalkAsync($"v1/events?order=asc&{query}")).Select(e => e["ledger"]))
        );
    }

    [Fact]
    public async Task A_bad_parameter_gets_a_400_that_names_it()
    {
        await using var world = await StartAsync();
        var app = await world.StartAppAsync();
        string[] bad =
        [
            "contract_id=CABC",
            $"contract_id={A[..^1]}A",
            "address=GABC",
            "address_in=value",
            "topic0=%7Bbroken",
            "topic1=**&topic2=x",
            "event_type=other",
            "successful=maybe",
            "from_ledger=x",
            "from_ledger=-1",
            "to_ledger=1.5",
            "to_ledger=99999999999",
            "from_ledger=5&to_ledger=4",
            "from_time=yesterday",
            "to_time=2026-13-01",
            "from_time=1767398400000",
            "from_time=2026-02-01&to_time=2026-01-01",
            "order=up",
            "limit=abc",
            "limit=1&limit=2",
            "page=x",
            "page=101&limit=1000",
            "cursor=nope",
            "cursor=1-1&page=2",
            "exact_count=sure",
            "decode=xml",
            "tx_hash=12",
            $"name={string.Join(',', Enumerable.Range(0, 101))}",
        ];

        foreach (var query in bad)
        {
            Assert.Contains(
                query.Split('=')[0],
                (await app.GetAsync($"v1/events?{query}", HttpStatusCode.BadRequest)).Text("error")
            );
        }

        foreach (
            var (path, named) in new[]
            {
                ("events/x", "contract_id"),
                ("events/contract/x", "contract_id"),
                ("contracts/x", "contract_id"),
                ("events/tx/x", "tx_hash"),
                ("events/id/x", "event_id"),
            }
        )
        {
            Assert.Equal(
                $"invalid {named} format",
                (await app.GetAsync($"v1/{path}", HttpStatusCode.BadRequest)).Text("error")
            );
        }
    }
}
