using System.Text.Json;
using System.Text.Json.Nodes;
using Ingestor.Functions.JsonRpc;
using Ingestor.Functions.JsonRpc.Querying;
using Ingestor.Queries;
using Ingestor.Simulation;
using Ingestor.Tests.Support;
using Microsoft.Extensions.DependencyInjection;
using static Ingestor.Tests.JsonRpc.RpcCalls;
using static Ingestor.Tests.Support.Answers;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.JsonRpc;

/// <summary>Where a page of <c>queryEvents</c> ends, and what it says of that.</summary>
public class QueryEventsTests
{
    [Fact]
    public async Task A_query_waits_for_ledgers_and_its_cursor_goes_on_at_another_instance()
    {
        await using var world = await StartAsync();
        world.CloseThrough(12, every: 5, A, B);
        var app = await world.IngestAsync();

        var open = await app.QueryAsync(new { minLedger = 6, filters = new[] { new { contractId = B } } });
        var bounded = await app.QueryAsync(new { minLedger = 14, maxLedger = 16 });
        var descending = await app.QueryAsync(
            new
            {
                order = "desc",
                minLedger = 10,
                maxLedger = 15,
            }
        );
        var pinned = await app.QueryAsync(new { order = "desc", limit = 1 });

        AssertPage("WAITING_FOR_LEDGERS", 12, world.Chain.Events(6).Of(B), open);
        AssertPage("WAITING_FOR_LEDGERS", 12, [], await app.QueryAsync(Resume(open)));
        AssertPage("WAITING_FOR_LEDGERS", 13, [], bounded);
        AssertPage("WAITING_FOR_LEDGERS", 16, [], descending);
        AssertPage("HAS_MORE", 11, world.Chain.Events().TakeLast(1), pinned);
        Assert.Equal((1, 12), (open.Number("oldestLedger"), open.Number("latestLedger")));

        world.CloseThrough(22, every: 5, A, B);
        var other = await world.IngestAsync();

        AssertPage("WAITING_FOR_LEDGERS", 22, world.Chain.Events(13).Of(B), await other.QueryAsync(Resume(open)));
        AssertPage("COMPLETE", 16, world.Chain.Events(14, 16), await other.QueryAsync(Resume(bounded)));
        AssertPage("COMPLETE", 10, world.Chain.Events(10, 15).Reverse(), await other.QueryAsync(Resume(descending)));
        AssertPage("COMPLETE", 2, world.Chain.Events(1, 12).Reverse().Skip(1), await other.QueryAsync(Resume(pinned)));
    }

    [Fact]
    public async Task Going_down_it_rests_at_the_oldest_ledger_until_a_backfill_brings_more()
    {
        await using var world = await StartAsync();
        world.CloseThrough(20, every: 5, A);
        var app = await world.IngestAsync(("START_LEDGER", "8"));

        var page = await app.QueryAsync(new { order = "desc" });

        AssertPage("OLDEST_REACHED", 8, world.Chain.Events(8).Reverse(), page);
        AssertPage("OLDEST_REACHED", 8, [], await app.QueryAsync(Resume(page)));
        AssertPage("OLDEST_REACHED", 7, [], await app.QueryAsync(new { order = "desc", maxLedger = 6 }));
        AssertPage(
            "COMPLETE",
            8,
            [],
            await app.QueryAsync(
                new
                {
                    order = "desc",
                    minLedger = 8,
                    maxLedger = 9,
                }
            )
        );
        AssertPage("COMPLETE", 1, [], await app.QueryAsync(new { minLedger = 1, maxLedger = 1 }));
        AssertPage(
            "WAITING_FOR_LEDGERS",
            uint.MaxValue,
            [],
            await app.QueryAsync(new { order = "desc", maxLedger = uint.MaxValue })
        );

        using var accepted = await app.SendAsync(
            HttpMethod.Post,
            "v1/admin/backfill",
            new { from_ledger = 2, to_ledger = 7 }
        );
        accepted.EnsureSuccessStatusCode();
        await app.CatchUpAsync();

        AssertPage("COMPLETE", 2, world.Chain.Events(2, 7).Reverse(), await app.QueryAsync(Resume(page)));
    }

    [Fact]
    public async Task A_page_stops_before_a_hole_in_either_order_and_the_next_is_refused_until_it_is_filled()
    {
        await using var world = await StartAsync();
        var app = await world.IngestWithGapAsync();

        var up = await app.QueryAsync(new { minLedger = 1, maxLedger = 60 });
        var down = await app.QueryAsync(new { order = "desc" });

        AssertPage("HAS_MORE", 20, world.Chain.Events(1, 20), up);
        AssertPage("HAS_MORE", 40, world.Chain.Events(40).Reverse(), down);
        Assert.Equal("21-39", await app.GapAsync(Resume(up), "queryEvents"));
        Assert.Equal("21-39", await app.GapAsync(Resume(down), "queryEvents"));
        Assert.Equal("21-39", await app.GapAsync(new { minLedger = 25, maxLedger = 26 }, "queryEvents"));
        Assert.EndsWith("go on with minLedger 40", (await app.ErrorAsync("queryEvents", Resume(up))).Text("message"));
        Assert.EndsWith("go on with maxLedger 20", (await app.ErrorAsync("queryEvents", Resume(down))).Text("message"));

        world.Node.OldestLedger = 1;
        var mended = await world.IngestAsync();

        AssertPage("COMPLETE", 60, world.Chain.Events(21), await mended.QueryAsync(Resume(up)));
        AssertPage("COMPLETE", 2, world.Chain.Events(1, 39).Reverse(), await mended.QueryAsync(Resume(down)));
    }

    [Fact]
    public async Task Ledgers_in_which_a_contract_was_not_watched_are_a_hole_for_it()
    {
        await using var world = await StartAsync();
        world.CloseThrough(20, every: 5, A, B);
        await world.IngestAsync(("CONTRACT_IDS", A));
        world.CloseThrough(30, every: 5, A, B);
        var app = await world.IngestAsync(("CONTRACT_IDS", $"{A},{B}"), ("START_LEDGER", "15"));

        var both = await app.QueryAsync(Newest(A, B));

        AssertPage("COMPLETE", 2, world.Chain.Events().Of(A).Reverse(), await app.QueryAsync(Newest(A)));
        AssertPage("HAS_MORE", 15, world.Chain.Events(15).Reverse(), both);
        Assert.Equal("1-14", await app.GapAsync(Resume(both), "queryEvents"));
        Assert.Equal("1-30", await app.GapAsync(Newest(A, C), "queryEvents"));

        static object Newest(params string[] contracts) =>
            new { order = "desc", filters = contracts.Select(contractId => new { contractId }) };
    }

    [Fact]
    public async Task A_topic_that_is_not_watched_is_refused_and_not_answered_with_nothing()
    {
        await using var world = await StartAsync();
        world.Chain.Close(SimEvent.Named(A, "tick"), SimEvent.Named(A, "other"));
        var app = await world.IngestAsync(("TOPIC_FILTERS", "tick,**"));

        AssertPage("COMPLETE", 2, world.Chain.Events().Take(1), await app.QueryAsync(new { order = "desc" }));
        AssertPage("COMPLETE", 2, world.Chain.Events().Take(1), await app.QueryAsync(Named("tick")));
        Assert.Equal("1-2", await app.GapAsync(Named("other"), "queryEvents"));

        static object Named(string name) =>
            new { order = "desc", filters = new[] { new { topic0 = Val.Symbol(name).Base64 } } };
    }

    [Fact]
    public async Task Ledgers_with_old_ids_have_pages_of_their_own_without_diagnostic_or_rolled_back_events()
    {
        await using var world = await StartAsync(RpcVersion.V22_1_2);
        world.Chain.Close(
            SimEvent.Named(A, "tick") with
            {
                Type = "diagnostic",
            },
            SimEvent.Named(A, "tick") with
            {
                RolledBack = true,
            },
            SimEvent.Named(A, "tick")
        );
        var before = await world.IngestAsync();
        world.Node.Version = RpcVersion.V28;
        world.Chain.Close(SimEvent.Named(A, "tick"));
        var app = await world.IngestAsync();
        var stored = world.Chain.Events(2, 2, RpcVersion.V22_1_2);

        var old = await app.QueryAsync(new { minLedger = 2, maxLedger = 3 });
        var recent = await app.QueryAsync(new { order = "desc", filters = new[] { new { contractId = A } } });
        var oldAgain = await app.QueryAsync(Resume(recent));

        Assert.Equal(stored.Ids(), (await before.EventsAsync(new { startLedger = 1 })).Items("events").Ids());
        Assert.Contains(stored, e => e.Event.RolledBack);
        Assert.Contains(stored, e => e.Type == "diagnostic");
        AssertPage("HAS_MORE", 2, stored.TakeLast(1), old);
        AssertPage("COMPLETE", 3, world.Chain.Events(3), await app.QueryAsync(Resume(old)));
        AssertPage("HAS_MORE", 3, world.Chain.Events(3), recent);
        AssertPage("COMPLETE", 2, stored.TakeLast(1), oldAgain);
        Assert.Equal(["v22", null, "v22"], new[] { old, recent, oldAgain }.Select(page => page.Text("idScheme")));
    }

    [Fact]
    public async Task Its_events_are_those_of_getEvents_in_both_formats_and_topics_may_be_json()
    {
        await using var world = await StartAsync();
        Workloads.Small(world.Chain, seed: 3).Close(12);
        var app = await world.IngestAsync(("INDEXES", "none"));
        var pattern = new[] { Val.Symbol("fee").Base64, "**" };

        foreach (var xdrFormat in new[] { "base64", "json" })
        {
            var filters = new[] { new { topics = new[] { pattern } } };
            var expected = (
                await app.EventsAsync(
                    new
                    {
                        startLedger = 1,
                        filters,
                        xdrFormat,
                    }
                )
            ).Items("events");

            var first = await app.QueryAsync(
                $$$"""{"minLedger":1,"limit":1,"xdrFormat":"{{{xdrFormat}}}","xdrInputFormat":"json","filters":[{"topic0":{"symbol":"fee"}}]}"""
            );
            var rest = await app.QueryAsync(new { cursor = first.Text("cursor"), xdrFormat });

            Assert.NotEmpty(rest.Items("events"));
            Assert.Equal(
                expected.Select(e => e.ToJsonString()),
                first.Items("events").Concat(rest.Items("events")).Select(e => e.ToJsonString())
            );
        }
    }

    [Fact]
    public async Task The_most_filters_cost_no_more_reads_than_their_terms()
    {
        await using var world = await StartAsync();
        var contracts = Enumerable.Range(0, 15).Select(Addresses.Contract).ToArray();
        world.CloseThrough(20, every: 5, [A, .. contracts]);
        var app = await world.IngestAsync(("INDEXES", "none"));
        var filters = Enumerable.Range(0, 256).Select(index => new { contractId = contracts[index % 15] });
        var before = world.Storage.Requests.Count;

        var page = await app.QueryAsync(new { order = "desc", filters });

        AssertPage("COMPLETE", 2, world.Chain.Events().Of(contracts).Reverse(), page);
        Assert.InRange(world.Storage.Requests.Count - before, 15, 15 * 4);
    }

    [Fact]
    public async Task A_batch_shares_the_cap_on_bytes_with_getEvents_and_a_page_that_is_cut_loses_nothing()
    {
        await using var world = await StartAsync();
        for (var ledger = 0; ledger < 3; ledger++)
        {
            world.Chain.Close(Enumerable.Repeat(SimEvent.Named(A, "large", Val.Bytes(new byte[15_000])), 6));
        }

        var app = await world.IngestAsync(("INDEXES", "none"));
        var filler = string.Join(',', Enumerable.Repeat($"{Call("getEvents")},{Call("queryEvents")}", 49));
        var newestFirst = world.Chain.Events().Reverse().ToList();

        var first = await InBatchAsync(new { order = "desc" });
        var second = await InBatchAsync(Resume(first));

        AssertPage("HAS_MORE", 4, newestFirst[..9], first);
        AssertPage("COMPLETE", 2, newestFirst[9..], second);

        async Task<JsonNode> InBatchAsync(object parameters) =>
            (await app.RpcAsync($"[{Call("queryEvents", parameters)},{filler}]"))[0]!["result"]!;
    }

    // No setting lowers the budget, and spending the real one takes hundreds of reads, so this calls the method itself.
    [Theory]
    [InlineData("asc")]
    [InlineData("desc")]
    public async Task A_spent_budget_gives_short_pages_that_lose_nothing(string order)
    {
        await using var world = await StartAsync();
        var rare = SimEvent.Named(B, "tick") with { Type = "system" };
        world.Chain.Close(rare, rare, rare);
        world.CloseThrough(60, every: 1, A);
        world.Chain.Close(rare, rare, rare);
        var app = await world.IngestAsync(("INDEXES", "none"));
        var method = app.Services.GetRequiredService<QueryEvents>();
        var spent = new ReplyBudget(new ReadBudget(1, 0, TimeSpan.Zero), int.MaxValue);
        var filters = new[] { new { type = "system" } };

        List<JsonNode> pages =
        [
            await AskAsync(
                new
                {
                    order,
                    minLedger = 2,
                    maxLedger = 61,
                    filters,
                    limit = 2,
                }
            ),
        ];
        while (pages[^1].Text("scanStatus") == "HAS_MORE" && pages.Count < 70)
        {
            pages.Add(await AskAsync(Resume(pages[^1], limit: 2)));
        }

        var expected = world.Chain.Events().Of(B).Ids();
        Assert.Equal(
            order == "asc" ? expected : Enumerable.Reverse(expected),
            pages.SelectMany(page => page.Items("events")).Ids()
        );
        Assert.Equal("COMPLETE", pages[^1].Text("scanStatus"));
        Assert.Contains(pages[..^1], page => page.Items("events").Count < 2);

        async Task<JsonNode> AskAsync(object parameters)
        {
            var request = QueryParams.Read(JsonSerializer.SerializeToElement(parameters));
            return ResultOf(await method.AnswerAsync(request, spent, TestContext.Current.CancellationToken));
        }
    }

    private static void AssertPage(string status, long scannedLedger, IEnumerable<TrueEvent> events, JsonNode page)
    {
        Assert.Equal(events.Ids(), page.Items("events").Ids());
        Assert.Equal((status, scannedLedger), (page.Text("scanStatus"), page.Number("scannedLedger")));
        Assert.Equal(status != "COMPLETE", page.AsObject().ContainsKey("cursor"));
    }
}
