using System.Net;
using System.Text.Json.Nodes;
using Ingestor.Simulation;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Support.Answers;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Stats;

public sealed class StatsTests
{
    [Fact]
    public async Task A_bucket_is_complete_unless_it_reaches_into_a_gap_or_is_still_running()
    {
        await using var world = await StartAsync();
        var app = await world.IngestWithGapAsync();
        world.CloseThrough(65, every: 5, A);
        await app.CatchUpAsync();

        // A minute has twelve ledgers, and 21 to 39 are missing.
        var page = await app.GetAsync("v1/stats?interval=minute&sum=value");
        Assert.Equal(
            ["4 30 true", "4 70 false", "4 170 false", "6 330 true", "1 65 false"],
            page.Items("data").Select(row => $"{row["count"]} {row["sum"]} {row["complete"]}")
        );
        Assert.Equal((false, "21-39 unavailable"), (page.Flag("complete"), page.Gaps()));
        AssertJson(
            """[{"time":"2026-01-01T00:00:00Z","group":null,"count":3,"sum":null,"complete":true}]""",
            (await app.GetAsync("v1/stats?interval=Month&from_ledger=60&to_ledger=65"))["data"]
        );
    }

    [Fact]
    public async Task The_bucket_in_which_the_archive_starts_is_not_complete()
    {
        await using var world = await StartAsync();
        world.Chain.SetPace(TimeSpan.FromHours(6));
        world.CloseThrough(18, every: 1, A);
        var app = await world.IngestAsync(("START_LEDGER", "7"));

        // A day has four ledgers, and the second day's are 5 to 8.
        Assert.Equal(["2 false", "4 true", "4 true", "2 false"], RowsOf(await app.GetAsync("v1/stats?interval=day")));
    }

    [Fact]
    public async Task An_age_skips_no_bucket_after_a_cursor()
    {
        await using var world = await StartAsync();
        world.Chain.SetPace(TimeSpan.FromHours(6));
        world.CloseThrough(18, every: 1, A);
        var app = await world.IngestAsync();

        world.Clock.Skip(world.Chain.CloseTime(18).AddHours(1) - world.Clock.GetUtcNow());
        var first = await app.GetAsync("v1/stats?interval=day&from_time=2d&limit=1");
        world.Clock.Skip(TimeSpan.FromDays(1));
        var rest = await app.GetAsync($"v1/stats?interval=day&from_time=2d&cursor={first.Text("next_cursor")}");
        Assert.Equal(["2 true", "4 true", "2 false"], RowsOf(first).Concat(RowsOf(rest)));
    }

    [Fact]
    public async Task A_cursor_carries_a_bucket_that_outlasts_the_read_budget_and_remembers_its_gap()
    {
        await using var world = await StartAsync();
        _ = new Market(world.Chain, seed: 1);
        world.Chain.SetPace(TimeSpan.FromMinutes(1));
        void CloseDeposits(int count)
        {
            // Only a scan gives a deposit's amount, so each takes a read between two summarized minutes.
            for (; count > 0; count--)
            {
                world.Chain.Close(SimEvent.Named(Market.Pool, "deposit", Val.I128(Int128.MaxValue), Val.Address(A)));
                world.Chain.Close(Enumerable.Repeat(SimEvent.Transfer(A, B, C, 2), 3));
            }
        }

        world.Chain.Close(
            Enumerable.Range(0, 100).Select(number => SimEvent.Named(Addresses.Contract($"{number}"), "x"))
        );
        CloseDeposits(2);
        var app = await world.StartAppAsync(StatsQuestion.SummarizeEarly, null, ("INDEXES", "none"));
        await app.CatchUpAsync();
        CloseDeposits(45);
        world.Node.OldestLedger = 9;
        await app.CatchUpAsync();
        var question = new StatsQuestion("day", PlainFilter.Ledgers(1, world.Chain.Latest))
        {
            Sum = "amount",
            GroupBy = "name",
        };

        var first = await app.GetAsync(question.Path);
        Assert.Empty(first.Items("data"));
        var cursor = $"&cursor={Uri.EscapeDataString(first.Text("next_cursor")!)}";
        var events = await StatsQuestion.EventsOfAsync(app);
        world.Node.OldestLedger = 1;
        await app.PostAsync("v1/admin/backfill", new { from_ledger = 7, to_ledger = 8 }, HttpStatusCode.Accepted);
        await app.CatchUpAsync();
        var second = await app.GetAsync(question.Path + cursor);

        Assert.Null(second.Text("next_cursor"));
        question.Check(second.Items("data"), events);
        Assert.Equal((true, false), (second.Flag("complete"), second.Items("data")[0].Flag("complete")));
        var refusal = await app.GetAsync((question with { Sum = "value" }).Path + cursor, HttpStatusCode.BadRequest);
        Assert.StartsWith("cursor is invalid", refusal.Text("error"));

        // No URL has room for this many groups, so the request goes on to the bucket's end.
        var byContract = question with { GroupBy = "contract_id" };
        var whole = await app.GetAsync(byContract.Path);
        Assert.Null(whole.Text("next_cursor"));
        byContract.Check(whole.Items("data"), await StatsQuestion.EventsOfAsync(app));
    }

    [Fact]
    public async Task What_is_wrong_is_named()
    {
        await using var world = await StartAsync();
        var app = await world.StartAppAsync();
        (string Path, string Error)[] cases =
        [
            ("stats", "interval is required"),
            ("stats?interval=year", "interval must be one of: minute, hour, day, week, month, and not 'year'"),
            ("stats?interval=day&sum=value[x]", "sum is invalid: 'value[x]' is no path"),
            ("stats?interval=day&group_by=a..b", "group_by is invalid: 'a..b' is no path"),
            ("stats?interval=day&grup_by=name", "'grup_by' is no filter; did you mean group_by?"),
            ("stats?interval=day&cursor=AAAAAAAAAAAA", "cursor is invalid"),
            ("stats?interval=day&cursor=1-1!", "cursor is invalid"),
            ("events?where=amount", "where is invalid: 'amount' has no operator"),
            ("events?where=amount==5", "where is invalid: '==' is no operator"),
            ("events/export?where=amount~5", "where is invalid: '~' is no operator"),
            ("events/stream?where=topics%3E5", "where is invalid: 'topics' is no path"),
            ("events?where=amount%3E1.5", "where is invalid: > needs an integer, not '1.5'"),
            ("events?where=amount=", "where is invalid: 'amount=' has no value"),
        ];
        foreach (var (path, error) in cases)
        {
            Assert.StartsWith(error, (await app.GetAsync($"v1/{path}", HttpStatusCode.BadRequest)).Text("error"));
        }

        var empty = await app.GetAsync("v1/stats?interval=day");
        Assert.Equal((0, false), (empty.Items("data").Count, empty.Flag("complete")));
    }

    private static IEnumerable<string> RowsOf(JsonNode page) =>
        page.Items("data").Select(row => $"{row["count"]} {row["complete"]}");
}
