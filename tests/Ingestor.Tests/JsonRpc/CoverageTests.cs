using System.Text.Json;
using Ingestor.Functions.JsonRpc;
using Ingestor.Queries;
using Ingestor.Simulation;
using Ingestor.Tests.Support;
using Microsoft.Extensions.DependencyInjection;
using static Ingestor.Tests.JsonRpc.RpcCalls;
using static Ingestor.Tests.Support.Answers;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.JsonRpc;

/// <summary>Where a page ends, and what is refused because the archive does not hold it.</summary>
public class CoverageTests
{
    [Fact]
    public async Task A_page_stops_before_a_gap_and_the_next_names_it()
    {
        await using var world = await StartAsync();
        var app = await world.IngestWithGapAsync();

        var before = await app.EventsAsync(new { startLedger = 1 });

        Assert.Equal(world.Chain.Events(1, 20).Ids(), before.Items("events").Ids());
        Assert.Equal(
            (EndOf(20), 1, 60),
            (before.Text("cursor"), before.Number("oldestLedger"), before.Number("latestLedger"))
        );
        Assert.Equal("21-39", await app.GapAsync(After(before)));
        Assert.Equal("21-39", await app.GapAsync(new { startLedger = 39, endLedger = 45 }));
        Assert.Equal(
            world.Chain.Events(40).Ids(),
            (await app.EventsAsync(new { pagination = new { cursor = EndOf(39) } })).Items("events").Ids()
        );
    }

    [Fact]
    public async Task Open_filters_get_what_is_watched_and_what_is_not_watched_is_refused()
    {
        await using var world = await StartAsync();
        world.Chain.Close(
            SimEvent.Named(A, "tick"),
            SimEvent.Named(A, "tock", null, Val.U32(1)),
            SimEvent.Named(A, "other"),
            SimEvent.Named(B, "tick")
        );
        var app = await world.IngestAsync(("CONTRACT_IDS", A), ("TOPIC_FILTERS", "tick,**;tock,*"));
        var ids = world.Chain.Events().Ids();

        AssertJson(
            $$"""{"contractIds":["{{A}}"],"topicFilters":["tick,**","tock,*"]}""",
            (await app.ResultAsync("getHealth"))["scope"]
        );
        Assert.Equal(ids[..2], (await app.EventsAsync(new { startLedger = 1 })).Items("events").Ids());
        Assert.Equal(ids[1..2], (await app.EventsAsync(WithTopics("*", "*"))).Items("events").Ids());
        Assert.Equal(
            ids[1..2],
            (await app.EventsAsync(WithTopics(Val.Symbol("tock").Base64, "**"))).Items("events").Ids()
        );
        Assert.Equal("1-2", await app.GapAsync(WithTopics(Val.Symbol("other").Base64, "**")));
        Assert.Equal("1-2", await app.GapAsync(WithTopics(Val.Symbol("tock").Base64)));
        Assert.Equal("1-2", await app.GapAsync(OfContracts(1, A, B)));

        static object WithTopics(params string[] segments) =>
            new { startLedger = 1, filters = new[] { new { topics = new[] { segments } } } };
    }

    [Fact]
    public async Task A_contract_that_was_added_later_is_served_only_from_its_start()
    {
        await using var world = await StartAsync();
        world.CloseThrough(20, every: 5, A, B);
        await world.IngestAsync(("CONTRACT_IDS", A));
        world.CloseThrough(30, every: 5, A, B);
        var app = await world.IngestAsync(("CONTRACT_IDS", $"{A},{B}"), ("START_LEDGER", "15"));

        Assert.Equal(
            world.Chain.Events().Of(A).Ids(),
            (await app.EventsAsync(OfContracts(1, A))).Items("events").Ids()
        );
        Assert.Equal("1-14", await app.GapAsync(OfContracts(1, B)));
        Assert.Equal("1-14", await app.GapAsync(new { startLedger = 1 }));
        Assert.Equal(
            world.Chain.Events(15).Ids(),
            (await app.EventsAsync(new { startLedger = 15 })).Items("events").Ids()
        );
    }

    [Fact]
    public async Task A_page_has_ids_of_one_scheme_and_says_when_that_is_the_old_one()
    {
        await using var world = await StartAsync(RpcVersion.V22_1_2);
        world.CloseThrough(12, every: 5, A);
        await world.IngestAsync();
        world.Node.Version = RpcVersion.V28;
        world.CloseThrough(20, every: 5, A);
        var app = await world.IngestAsync();

        var old = await app.EventsAsync(new { startLedger = 1 });
        var empty = await app.EventsAsync(new { startLedger = 11 });
        var recent = await app.EventsAsync(After(old));

        Assert.Equal(world.Chain.Events(1, 12, RpcVersion.V22_1_2).Ids(), old.Items("events").Ids());
        Assert.Equal(("v22", EndOf(12)), (old.Text("idScheme"), old.Text("cursor")));
        Assert.Equal(
            ("v22", EndOf(12), 0),
            (empty.Text("idScheme"), empty.Text("cursor"), empty.Items("events").Count)
        );
        Assert.Equal(world.Chain.Events(13).Ids(), recent.Items("events").Ids());
        Assert.Null(recent["idScheme"]);
    }

    [Fact]
    public async Task A_close_time_is_exact_or_zero()
    {
        await using var world = await StartAsync(RpcVersion.V22_1_2);
        world.CloseThrough(12, every: 5, A);
        var app = await world.IngestAsync(("START_LEDGER", "5"));

        var health = await app.ResultAsync("getHealth");

        Assert.Equal(
            ($"{world.Chain.CloseTime(5).ToUnixTimeSeconds()}", "0"),
            (health.Text("oldestLedgerCloseTime"), health.Text("latestLedgerCloseTime"))
        );
        Assert.Equal(
            (5, 12, 8),
            (health.Number("oldestLedger"), health.Number("latestLedger"), health.Number("ledgerRetentionWindow"))
        );
        AssertJson("""{"contractIds":null,"topicFilters":null}""", health["scope"]);
    }

    [Fact]
    public async Task A_batch_shares_the_cap_on_bytes_and_a_page_that_is_cut_loses_nothing()
    {
        await using var world = await StartAsync();
        for (var ledger = 0; ledger < 3; ledger++)
        {
            world.Chain.Close(Enumerable.Repeat(SimEvent.Named(A, "large", Val.Bytes(new byte[15_000])), 6));
        }

        var app = await world.IngestAsync(("INDEXES", "none"));
        var filler = string.Join(',', Enumerable.Repeat(Call("getEvents", "{}"), 99));
        var ids = new List<string>();
        var pages = 0;

        for (object request = new { startLedger = 1 }; ids.Count < 18; pages++)
        {
            var page = (await app.RpcAsync($"[{Call("getEvents", request)},{filler}]"))[0]!["result"]!;
            Assert.InRange(page.Items("events").Count, 1, 9);
            ids.AddRange(page.Items("events").Ids());
            request = After(page);
        }

        Assert.Equal(world.Chain.Events().Ids(), ids);
        Assert.Equal(2, pages);
    }

    // No setting lowers the budget, and spending the real one takes hundreds of reads, so this calls the method itself.
    [Fact]
    public async Task A_spent_budget_gives_short_pages_that_lose_nothing()
    {
        await using var world = await StartAsync();
        world.CloseThrough(60, every: 1, A);
        world.Chain.Close(SimEvent.Named(B, "tick") with { Type = "system" });
        var app = await world.IngestAsync(("INDEXES", "none"));
        var method = app.Services.GetRequiredService<GetEvents>();
        var spent = new ReplyBudget(new ReadBudget(1, 0, TimeSpan.Zero), int.MaxValue);
        var ids = new List<string>();
        var pages = 0;

        for (var cursor = EndOf(1); cursor != EndOf(61); pages++)
        {
            var request = EventParams.Read(
                JsonSerializer.SerializeToElement(
                    new { filters = new[] { new { type = "system" } }, pagination = new { cursor, limit = 10 } }
                )
            );
            var page = ResultOf(await method.AnswerAsync(request, spent, TestContext.Current.CancellationToken));
            ids.AddRange(page.Items("events").Ids());
            Assert.True(string.CompareOrdinal(page.Text("cursor"), cursor) > 0, "The cursor must advance.");
            cursor = page.Text("cursor");
        }

        Assert.Equal(world.Chain.Events(61).Ids(), ids);
        Assert.InRange(pages, 2, 60);
    }

    private static object OfContracts(int startLedger, params string[] contractIds) =>
        new { startLedger, filters = new[] { new { contractIds } } };
}
