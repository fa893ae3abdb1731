using System.Net;
using Azure.Data.Tables;
using Ingestor.Simulation;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Stats;

/// <summary>What summaries cost, and what they save.</summary>
public sealed class SummaryTests(ITestOutputHelper output)
{
    private static readonly string Alice = Addresses.Account(1);
    private static readonly string Bob = Addresses.Account(2);

    internal static bool IsOfSummaries(StorageRequest request) =>
        request.Rows is [{ PartitionKey: "summary" }, ..]
        || request.Filter?.Contains("'summary'", StringComparison.Ordinal) == true;

    [Theory]
    [InlineData("false")]
    [InlineData("true")]
    public async Task Thirty_days_by_day_take_at_most_twenty_requests_and_an_idle_tick_no_more_than_before(string seals)
    {
        await using var world = await StartAsync();
        world.Chain.Contracts.Deploy(B, Market.TokenSpec("amount"));
        string[] contracts = [A, B, .. Enumerable.Range(0, 38).Select(number => Addresses.Contract($"pool {number}"))];
        void CloseTransfers(int ledgers, TimeSpan pace)
        {
            world.Chain.SetPace(pace);
            for (; ledgers > 0; ledgers--)
            {
                var ledger = world.Chain.Latest;
                var active = contracts.Take(2).Append(contracts[ledger % contracts.Length]);
                world.Chain.Close(
                    active.SelectMany(id => Enumerable.Repeat(SimEvent.Transfer(id, Alice, Bob, ledger), 3))
                );
            }
        }

        for (var day = 0; day < 32; day++)
        {
            CloseTransfers(ledgers: 1, TimeSpan.FromHours(24) - TimeSpan.FromMinutes(2));
            CloseTransfers(ledgers: 4, TimeSpan.FromSeconds(30) - TimeSpan.FromSeconds(day % 2 * 20));
        }

        // The archive is there before its summaries are.
        (string, string?)[] settings = [("SEAL_HISTORY", seals), ("INDEXES", "none")];
        var before = await world.StartAppAsync(
            app =>
                app with
                {
                    Archive = app.Archive with
                    {
                        Ingestion = app.Archive.Ingestion with { LeastEventsToSummarize = int.MaxValue },
                    },
                },
            register: null,
            settings
        );
        var leftOut = world.Chain.Events(100, 100)[0].Id;
        world.Node.Omit = e => e.Id == leftOut;
        await before.CatchUpAsync();
        await RequestsOfAsync(world, before.TickAsync);
        var idleReads = world.Storage.Counts.Reads;
        var ingesting = await world.IngestAsync(settings);
        await RequestsOfAsync(world, ingesting.TickAsync);
        Assert.Equal(idleReads, world.Storage.Counts.Reads);
        Assert.DoesNotContain(world.Storage.Requests, IsOfSummaries);
        CloseTransfers(ledgers: 10, TimeSpan.FromSeconds(5));
        await ingesting.CatchUpAsync();

        var events = await StatsQuestion.EventsOfAsync(ingesting);
        var month = PlainFilter.Times(
            world.Chain.CloseTime(9).ToUnixTimeSeconds(),
            world.Chain.CloseTime(world.Chain.Latest - 1).ToUnixTimeSeconds()
        );
        StatsQuestion[] questions =
        [
            new("day", month),
            new("day", month) { GroupBy = "contract_id" },
            new("day", month) { GroupBy = "name" },
            new("day", month, PlainFilter.Member("contract_id", contracts[..30])) { Sum = "amount" },
            new("day", month, PlainFilter.Member("contract_id", A)) { Sum = "amount" },
            new("day", month, PlainFilter.Member("contract_id", B), PlainFilter.Member("name", "transfer"))
            {
                Sum = "amount",
            },
            new("day", month, PlainFilter.Member("contract_id", B), PlainFilter.Event("Transfer")) { Sum = "amount" },
            new("hour", month),
        ];
        foreach (var question in questions)
        {
            await using var cold = await world.StartAppAsync(settings);
            var requests = await RequestsOfAsync(world, () => question.CheckAsync(cold, events));
            output.WriteLine($"{requests} requests, {world.Storage.Counts.RowsRead} rows: {question.Path}");
            Assert.InRange(requests, 1, 20);

            // A scan of rows would be few requests too at this size, but would read them all.
            Assert.Contains(world.Storage.Requests, IsOfSummaries);
            Assert.InRange(EventRowsRead(world), 0, 150);
        }

        // A repair has only its own day summarized again, along with the tip.
        world.Node.Omit = null;
        world.Storage.ClearRequests();
        await ingesting.PostAsync("v1/admin/audit", new { from_ledger = 100, to_ledger = 100 });
        await ingesting.CatchUpAsync();
        var written = world.Storage.Requests.Where(IsOfSummaries).SelectMany(request => request.Rows);
        Assert.InRange(
            written.Count(row => row.Bytes > 0 && row.RowKey.StartsWith("day:", StringComparison.Ordinal)),
            1,
            2
        );
        await questions[1].CheckAsync(ingesting, await StatsQuestion.EventsOfAsync(ingesting));
    }

    [Fact]
    public async Task Thousands_of_contracts_and_names_are_answered_by_their_own_rows_and_lost_rows_by_a_scan()
    {
        await using var world = await StartAsync();
        var many = Enumerable.Range(0, 2500).Select(number => Addresses.Contract($"many {number}")).ToArray();
        world.Chain.Close(many.Select(id => SimEvent.Transfer(id, Alice, Bob, 3)));
        world.Chain.Close(
            Enumerable
                .Range(0, 150)
                .Select(number => SimEvent.Named(A, $"name{number}", Val.Void, Val.Symbol($"word{number}")))
        );
        var app = await world.IngestAsync(("SEAL_HISTORY", "true"));
        var events = await StatsQuestion.EventsOfAsync(app);
        StatsQuestion[] fromSummaries =
        [
            new("day", PlainFilter.Member("name", "transfer")),
            new("hour") { Sum = "amount" },
            new("minute", PlainFilter.Member("contract_id", many[7])) { Sum = "amount" },
            new("day", PlainFilter.Member("contract_id", many[..50])) { GroupBy = "contract_id" },
        ];
        foreach (var question in fromSummaries)
        {
            Assert.InRange(await RequestsOfAsync(world, () => question.CheckAsync(app, events)), 1, 5);
            Assert.Equal(0, world.Storage.Counts.Blobs.Requests);
        }

        await new StatsQuestion("day", PlainFilter.Member("contract_id", A)) { GroupBy = "name" }.CheckAsync(
            app,
            events
        );
        await new StatsQuestion("day", PlainFilter.Member("name", "name149")).CheckAsync(app, events);
        await new StatsQuestion("day", PlainFilter.Event("word149")).CheckAsync(app, events);
        var refusal = await app.GetAsync("v1/stats?interval=day&group_by=contract_id", HttpStatusCode.BadRequest);
        Assert.StartsWith("group_by gives too many groups", refusal.Text("error"));

        var state = new TableClient(world.Storage.ConnectionString, world.Prefix + "State");
        async Task<List<string>> KeysAsync() =>
            await state.QueryAsync<TableEntity>("PartitionKey eq 'summary'").Select(row => row.RowKey).ToListAsync();

        var keys = await KeysAsync();
        await state.DeleteEntityAsync(
            "summary",
            keys.FindLast(key => key.StartsWith("hours", StringComparison.Ordinal))
        );
        await fromSummaries[1].CheckAsync(app, events);

        // The next addition to that day makes its summaries again, and leaves no earlier version.
        world.Chain.CloseEmpty(12);
        world.Chain.Close(Enumerable.Repeat(SimEvent.Transfer(many[7], Alice, Bob, 5), 1000));
        await app.CatchUpAsync();
        Assert.Equal(["index"], (await KeysAsync()).Intersect(keys));
        events = await StatsQuestion.EventsOfAsync(app);
        Assert.InRange(await RequestsOfAsync(world, () => fromSummaries[1].CheckAsync(app, events)), 1, 5);
    }

    [Theory]
    [InlineData("an upgrade")]
    [InlineData("long topics")]
    public async Task A_day_is_not_scanned_for(string oddity)
    {
        await using var world = await StartAsync();
        var text = new string('n', 150);
        world.Chain.Contracts.Deploy(B, Market.TokenSpec("amount"));
        world.Chain.SetPace(TimeSpan.FromMinutes(10));
        for (var ledger = 0; ledger < 100; ledger++)
        {
            world.Chain.Close(
                SimEvent.Transfer(B, Alice, Bob, ledger),
                SimEvent.Named(A, "swap"),
                SimEvent.Named(C, "post", Val.Void, Val.String(text[..40])),
                new SimEvent(C, [Val.String(text)], Val.Void)
            );
            if (ledger == 50)
            {
                world.Chain.Close(world.Chain.Contracts.Upgrade(B, Market.TokenSpec("amount", name: "Moved")));
            }
        }

        var app = await world.StartAppAsync(StatsQuestion.SummarizeEarly, null, ("INDEXES", "none"));
        await app.CatchUpAsync();
        var events = await StatsQuestion.EventsOfAsync(app);
        StatsQuestion[] questions =
            oddity == "an upgrade"
                ? [new("day", PlainFilter.Member("contract_id", B)) { Sum = "amount" }]
                : [new("day", PlainFilter.Event("swap")), new("day", PlainFilter.Member("name", "swap"))];
        foreach (var question in questions)
        {
            await RequestsOfAsync(world, () => question.CheckAsync(app, events));
            Assert.InRange(EventRowsRead(world), 0, 20);
        }

        await new StatsQuestion("day", PlainFilter.Event(text[..40])).CheckAsync(app, events);
        await new StatsQuestion("day", PlainFilter.Event(text)).CheckAsync(app, events);
        await new StatsQuestion("day", PlainFilter.Member("name", text)).CheckAsync(app, events);
    }

    [Fact]
    public async Task What_a_backfill_has_brought_is_summarized_while_the_rest_is_pending_and_the_tip_moves()
    {
        await using var world = await StartAsync();
        world.Chain.SetPace(TimeSpan.FromHours(1));
        world.CloseThrough(36, every: 1, A);
        world.Node.OldestLedger = 11;
        var lake = world.Own(await SimLake.StartAsync(world.Chain));
        Task<TestApp> RestartAsync() =>
            world.StartAppAsync(StatsQuestion.SummarizeEarly, null, ("START_LEDGER", "25"), ("HISTORY_URL", lake.Url));

        var app = await RestartAsync();
        await app.CatchUpAsync();
        lake.Down = true;
        await app.PostAsync("v1/admin/backfill", new { from_ledger = 2, to_ledger = 24 }, HttpStatusCode.Accepted);
        for (var ticks = 0; ticks < 2; ticks++)
        {
            // A new instance has no rest to take from its last step.
            await app.DisposeAsync();
            app = await RestartAsync();
            world.CloseThrough(world.Chain.Latest + 1, every: 1, A);
            Assert.Equal("2-10", (await app.TickAsync()).Ranges("pending"));
        }

        var state = new TableClient(world.Storage.ConnectionString, world.Prefix + "State");
        var rows = await state.QueryAsync<TableEntity>("PartitionKey eq 'summary'").ToListAsync();
        Assert.Equal(2, rows.Count(row => row.RowKey.StartsWith("day:", StringComparison.Ordinal)));
        await new StatsQuestion("day").CheckAsync(app, await StatsQuestion.EventsOfAsync(app));
    }

    private static int EventRowsRead(World world) =>
        world
            .Storage.Requests.Where(request =>
                request.Table.EndsWith("Timeline", StringComparison.Ordinal)
                || request.Table.EndsWith("Events", StringComparison.Ordinal)
            )
            .Sum(request => request.RowsRead);

    private static async Task<int> RequestsOfAsync(World world, Func<Task> work)
    {
        world.Storage.ClearRequests();
        await work();
        return world.Storage.Counts.Requests;
    }
}
