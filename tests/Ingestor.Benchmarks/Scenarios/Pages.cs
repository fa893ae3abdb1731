namespace Ingestor.Benchmarks.Scenarios;

/// <summary>
/// What a page of the default size costs a process that has read nothing yet, by each index and in both orders.
/// </summary>
internal static class Pages
{
    private const int MainnetEvents = 10_000;

    // The short history is this many times shorter than the week.
    private const int Shorter = 16;

    private static readonly string[] Orders = ["desc", "asc"];

    public static async Task RunAsync(Bench bench)
    {
        List<Cost> costs =
        [
            .. await MeasureAsync(bench, "Mainnet, 10 ledgers", Bench.Mainnet(MainnetEvents), isSparse: false),
            .. await MeasureAsync(
                bench,
                $"Sparse, {Workloads.LedgersInAWeek / Shorter:N0} ledgers",
                Sparse(Workloads.LedgersInAWeek / Shorter),
                isSparse: true
            ),
            .. await MeasureAsync(
                bench,
                $"Sparse, {Workloads.LedgersInAWeek:N0} ledgers",
                Sparse(Workloads.LedgersInAWeek),
                isSparse: true
            ),
        ];

        var add = bench.Report.Table(
            "A cold page: storage requests (rows read)",
            ["Page", .. costs.Select(cost => cost.Archive).Distinct()]
        );
        foreach (var page in costs.GroupBy(cost => (cost.By, cost.Order)))
        {
            add([
                $"{page.Key.By}, `{page.Key.Order}`",
                .. page.Select(cost => $"{cost.Counts.Requests} ({cost.Counts.RowsRead})"),
            ]);
        }

        var (newest, oldest) = (MostRequests("desc"), MostRequests("asc"));
        var rows = costs.Max(cost => (double)cost.Counts.RowsRead / cost.Limit);
        bench.Report.Target(
            "A cold page by any index, newest first",
            "at most 4 storage requests",
            $"at most {newest}",
            newest <= 4
        );
        bench.Report.Target("The same, oldest first", "at most 8", $"at most {oldest}", oldest <= 8);
        bench.Report.Target(
            "Rows read for a page",
            "a small factor of its size, taken as 10",
            $"at most {rows:0.0} ×",
            rows <= 10
        );

        int MostRequests(string order) => costs.Where(cost => cost.Order == order).Max(cost => cost.Counts.Requests);
    }

    private static Workload Sparse(int ledgers)
    {
        var workload = Workloads.Sparse(new SimChain());
        var token = Executable.FromSpec(
            new SpecBuilder().Event(
                "Transfer",
                ["transfer"],
                [("from", SpecType.Address), ("to", SpecType.Address)],
                [("amount", SpecType.I128)]
            )
        );
        foreach (var contract in workload.Contracts)
        {
            // Unlike mainnet's asset contracts, these have a spec that each page has to look up.
            workload.Chain.Contracts.Deploy(contract, token);
        }

        workload.Close(ledgers - 1);
        return workload;
    }

    private static async Task<List<Cost>> MeasureAsync(Bench bench, string archive, Workload workload, bool isSparse)
    {
        var (events, watch) = (
            workload.Chain.Events(),
            ("CONTRACT_IDS", isSparse ? string.Join(',', workload.Contracts) : "")
        );
        await using var site = await bench.NewSiteAsync(workload.Chain);
        var run = await CatchUp.TimeAsync(site, events.Count, watch);
        if (isSparse)
        {
            run.AddTo(bench.Report, $"{archive}, all indexes");
        }

        await FetchSpecsAsync(site, watch);
        var sample = events.Skip(events.Count / 2).First(e => e.Name == "transfer");
        (string By, string Path, Func<TrueEvent, bool> Matches)[] lookups =
        [
            ("All events", "v1/events?", _ => true),
            ("By contract", $"v1/events/contract/{sample.ContractId}?", e => e.ContractId == sample.ContractId),
            ("By transaction", $"v1/events/tx/{sample.TxHash}?", e => e.TxHash == sample.TxHash),
            ("By address", $"v1/events?address={sample.TopicAddresses[0]}&", e =>
                e.TopicAddresses.Contains(sample.TopicAddresses[0])
            ),
            ("By name", "v1/events?name=transfer&", e => e.Name == "transfer"),
        ];

        var costs = new List<Cost>();
        foreach (
            var ((by, path, matches), order) in lookups.SelectMany(_ => Orders, (lookup, order) => (lookup, order))
        )
        {
            await using var app = await site.StartCountedAsync(watch);
            var limit = 0;
            var counts = await site.CountAsync(async () =>
            {
                var page = await app.GetAsync($"{path}order={order}");
                limit = page.GetProperty("limit").GetInt32();
                var expected = (order == "asc" ? events : events.Reverse())
                    .Where(matches)
                    .Take(limit)
                    .Select(e => e.Id);
                Bench.Require(
                    page.GetProperty("data")
                        .EnumerateArray()
                        .Select(e => e.GetProperty("id").GetString())
                        .SequenceEqual(expected),
                    $"{path}order={order} gave other events"
                );
            });
            costs.Add(new(archive, by, order, limit, counts));
        }

        return costs;
    }

    // Specs are fetched beside the ticks. They are all in once a tick costs no more than a poll.
    private static async Task FetchSpecsAsync(Site site, (string, string) watch)
    {
        await using var app = await site.StartCountedAsync(watch);
        while (await site.CountAsync(app.TickAsync) is { Requests: > 2 }) { }
    }

    private sealed record Cost(string Archive, string By, string Order, int Limit, StorageCounts Counts);
}
