using System.Net;
using Ingestor.Simulation;
using Ingestor.Tests.Faults;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Stats;

/// <summary><c>where</c>, <c>event</c> and stats against brute force, while the archive changes under its summaries.</summary>
public sealed class StatsBruteForceTests
{
    public static TheoryData<int> Seeds { get; } =
    [.. Enumerable.Range(1, int.TryParse(Environment.GetEnvironmentVariable("STATS_SEEDS"), out var last) ? last : 2)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task Answers_stay_exact_through_crashes_backfills_and_audits(int seed)
    {
        await using var world = await StartAsync();
        var market = new Market(world.Chain, seed);
        var random = new Random(seed);
        (string, string?)[] settings = [("SEAL_HISTORY", seed % 2 == 0 ? "true" : "false"), ("INDEXES", "address")];
        market.Close(70);
        market.Upgrade();
        market.Close(50);
        world.Node.Omit = e => e.Ledger is > 90 and < 96 && e.TransactionIndex % 2 == 1 && e.Type == "contract";

        // A list this long is stored apart from the index.
        var watched = string.Join(
            ',',
            [A, C, .. Enumerable.Range(0, 25).Select(number => Addresses.Contract($"quiet {number}"))]
        );
        var app = await WatchAsync(watched);
        await app.CatchUpAsync();
        await AskAsync(counts: 6);

        // Two instances add a contract at once.
        app = await WatchAsync($"{watched},{B}");
        var rival = await WatchAsync($"{watched},{B}");
        await Task.WhenAll(app.CatchUpAsync(), rival.CatchUpAsync());
        await AskAsync(counts: 6);

        // All contracts are added, and the ledgers before the start.
        world.Node.Omit = null;
        market.Close(20);
        app = await world.StartAppAsync(StatsQuestion.SummarizeEarly, null, settings);
        await app.PostAsync("v1/admin/backfill", new { from_ledger = 1, to_ledger = 120 }, HttpStatusCode.Accepted);
        await CrashWhileSummarizingAsync();
        await AskAsync(counts: 6);
        await app.CatchUpAsync();
        await AskAsync(counts: 6);

        var audit = await app.PostAsync("v1/admin/audit", new { from_ledger = 85, to_ledger = 100 });
        Assert.True(audit.Number("missing") > 0, audit.ToJsonString());
        await AskAsync(counts: 6);
        await CrashWhileSummarizingAsync();
        await app.CatchUpAsync();
        market.Close(4);
        await app.CatchUpAsync();
        await AskAsync(counts: 30, searches: 20);
        Assert.Equal(world.Chain.Events().Ids(), await app.IdsAsync());

        Task<TestApp> WatchAsync(string contracts) =>
            world.StartAppAsync(
                StatsQuestion.SummarizeEarly,
                null,
                [.. settings, ("CONTRACT_IDS", contracts), ("START_LEDGER", "40")]
            );

        async Task CrashWhileSummarizingAsync()
        {
            var doomed = await Instance.StartAsync(world, StatsQuestion.SummarizeEarly, settings);
            var writes = random.Next(1, 3);
            doomed.CrashAt(
                request => request.IsWrite && SummaryTests.IsOfSummaries(request) && --writes == 0,
                afterItLands: true
            );
            await doomed.TryAsync("ingest");
            Assert.True(doomed.IsDead);
        }

        async Task AskAsync(int counts, int searches = 0)
        {
            var events = await StatsQuestion.EventsOfAsync(app);
            await new StatsQuestion("day") { GroupBy = "contract_id" }.CheckAsync(app, events);
            for (; counts > 0; counts--)
            {
                await market.AnyCount().CheckAsync(app, events);
            }

            for (; searches > 0; searches--)
            {
                var search = market.AnySearch();
                await search.CheckAsync(app, events);
                var matches = events.FindAll(search.Matches).Ids();
                var newest = await app.GetAsync($"v1/events?limit=3&fields=id&exact_count=true&{search.Query}");
                Assert.Equal((search.Query, matches.Count), (search.Query, newest.Number("total")));
                Assert.Equal(matches.TakeLast(3).Reverse(), newest.Items("data").Ids());
            }
        }
    }
}
