using System.Diagnostics;
using Azure.Data.Tables;

namespace Ingestor.Benchmarks.Scenarios;

/// <summary>What a factory with many children costs, in its history and at the tip.</summary>
internal static class Protocols
{
    private const int HistoryLedgers = 1000;
    private const int LedgersAtNode = 10;
    private const int TipLedgers = 10;
    private const int Pages = 101;

    private static readonly SimFactory Factory = new(Addresses.Contract("factory"));

    private static readonly (string, string)[] Group =
    [
        ("FACTORIES__dex__CONTRACT_IDS", Factory.Id),
        ("FACTORIES__dex__TOPICS", "SoroswapFactory,new_pair"),
        ("FACTORIES__dex__CHILD", "value.pair"),
    ];

    public static async Task RunAsync(Bench bench)
    {
        bench.Report.Method(
            """
            A factory makes its children evenly over 1,000 ledgers, and each child has two events. A new archive takes
            that history from a node, and another from a lake. Then ten ledgers with a swap each arrive at the tip, and
            one with a new child. RPC calls are all of a tick and its followers. The factory counts among the contracts.
            """
        );
        var row = bench.Report.Table(
            "By the number of contracts",
            "Contracts",
            "`getEvents` for the history",
            "Downloads a ledger from a lake",
            "RPC calls a tip ledger",
            "With a new child",
            "Storage requests a tip ledger",
            "Commit row, bytes",
            "A page of the group"
        );
        var costs = new List<Cost>();
        foreach (var contracts in new[] { 100, 2000, 20_000 })
        {
            var cost = await FromNodeAsync(bench, contracts - 1);
            var passes = await FromLakeAsync(bench, contracts - 1);
            costs.Add(cost with { LakePasses = passes });
            row([
                $"{contracts:N0}",
                $"{cost.HistoryCalls}",
                $"{passes:0.00}",
                $"{cost.TipCalls:0.0}",
                $"{cost.CreationCalls}",
                $"{cost.TipRequests:0.0}",
                $"{cost.CommitBytes:N0}",
                $"{cost.PageMilliseconds:0.0} ms",
            ]);
        }

        var (few, many) = (costs[0], costs[^1]);
        bench.Report.Target(
            "RPC calls a tip ledger, 20,000 contracts",
            "no more than for 100",
            $"{many.TipCalls:0.0} and {few.TipCalls:0.0}",
            many.TipCalls <= few.TipCalls
        );
        bench.Report.Target(
            "Commit row, 20,000 contracts",
            "within a tenth of that for 2,000",
            $"{many.CommitBytes:N0} and {costs[1].CommitBytes:N0} bytes",
            many.CommitBytes <= costs[1].CommitBytes * 1.1
        );
        bench.Report.Target(
            "Passes over a lake, 20,000 contracts",
            "2",
            $"{many.LakePasses:0.00}",
            many.LakePasses < 2.05
        );
    }

    private static string Child(int number) => Addresses.Contract($"child {number}");

    private static SimChain ChainWith(int children)
    {
        var chain = new SimChain();
        var byLedger = Enumerable.Range(0, children).ToLookup(number => (long)number * HistoryLedgers / children);
        for (var ledger = 0; ledger <= HistoryLedgers; ledger++)
        {
            var created = byLedger[ledger].SelectMany(number => Factory.Create(Child(number)).Events);
            var swaps = byLedger[ledger - 1].Select(number => SimEvent.Named(Child(number), "swap"));
            chain.Close(new SimTransaction([.. created, .. swaps]));
        }

        chain.CloseEmpty(LedgersAtNode);
        return chain;
    }

    private static async Task<Cost> FromNodeAsync(Bench bench, int children)
    {
        var chain = ChainWith(children);
        await using var site = await bench.NewSiteAsync(chain);
        await using var app = await site.StartCountedAsync([.. Group, ("SEAL_HISTORY", "true")]);
        await CompleteAsync(app, chain);
        var historyCalls = site.Node.Count("getEvents");

        // The specs and tokens of the history are looked up once, and are no cost of the tip.
        do
        {
            await site.RequestsOfAsync(app.TickAsync);
        } while (site.Node.Count() > 1);

        var atTip = await site.RequestsOfAsync(async () =>
        {
            for (var ledger = 0; ledger < TipLedgers; ledger++)
            {
                chain.Close(SimEvent.Named(Child(0), "swap"));
                await app.TickAsync();
            }
        });
        var tipCalls = site.Node.Count();

        chain.Close(Factory.Create(Child(children)));
        await site.RequestsOfAsync(() => CompleteAsync(app, chain));
        var creationCalls = site.Node.Count();

        var commit = await new TableClient(site.Azurite.ConnectionString, "SorobanState").GetEntityAsync<TableEntity>(
            "archive",
            "commit"
        );
        var page = await Bench.MedianAsync(Pages, () => TimePageAsync(app), milliseconds => milliseconds);
        return new(
            historyCalls,
            (double)tipCalls / TipLedgers,
            creationCalls,
            (double)atTip.Count / TipLedgers,
            commit.Value.GetBinary("Data").Length,
            page
        );
    }

    private static async Task<double> FromLakeAsync(Bench bench, int children)
    {
        var chain = ChainWith(children);
        await using var site = await bench.NewSiteAsync(chain);
        await using var lake = await SimLake.StartAsync(chain);
        site.Node.OldestLedger = chain.Latest - LedgersAtNode;
        await using var app = await site.StartAsync([
            .. Group,
            ("SEAL_HISTORY", "true"),
            ("HISTORY_URL", lake.Url),
            ("START_LEDGER", "2"),
        ]);
        await CompleteAsync(app, chain);
        return (double)lake.LedgersAsked.Count / HistoryLedgers;
    }

    private static async Task CompleteAsync(App app, SimChain chain)
    {
        var watch = Stopwatch.StartNew();
        while (!(await app.TickAsync()).IsLiveAt(chain.Latest))
        {
            Bench.Require(watch.Elapsed < TimeSpan.FromMinutes(5), "the group does not become complete");
            await Task.Delay(200);
        }

        Bench.Require(
            (await app.StatusAsync()).Events == chain.Events().Count,
            "some events of the group are not held"
        );
    }

    private static async Task<double> TimePageAsync(App app)
    {
        var watch = Stopwatch.StartNew();
        var page = await app.GetAsync("v1/events?group=dex");
        Bench.Require(page.GetProperty("complete").GetBoolean(), "the group's page is not complete");
        return watch.Elapsed.TotalMilliseconds;
    }

    private sealed record Cost(
        int HistoryCalls,
        double TipCalls,
        int CreationCalls,
        double TipRequests,
        int CommitBytes,
        double PageMilliseconds
    )
    {
        public double LakePasses { get; init; }
    }
}
