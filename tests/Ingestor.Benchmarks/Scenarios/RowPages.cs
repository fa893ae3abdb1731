namespace Ingestor.Benchmarks.Scenarios;

/// <summary>What a cold page costs in an archive that keeps only rows, by each index and in both orders.</summary>
internal static class RowPages
{
    private const int PlanningEvents = 10_000;

    // The short history is this many times shorter than the week.
    private const int Shorter = 16;

    public static async Task RunAsync(Bench bench)
    {
        bench.Report.Method(
            "With `SEAL_HISTORY=false`. A new process asks for each page of 20, which is compared with the chain."
        );
        List<Cost> costs =
        [
            .. await MeasureAsync(bench, "Planning, 10 ledgers", Bench.Planning(PlanningEvents), isSparse: false),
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
        var rows = costs.Max(cost => (double)cost.Counts.RowsRead / Lookup.PageSize);
        bench.Report.Target(
            "A cold page of rows by any index, newest first",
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
        var events = workload.Chain.Events();
        (string, string)[] settings =
        [
            Bench.RowsOnly,
            ("CONTRACT_IDS", isSparse ? string.Join(',', workload.Contracts) : ""),
        ];
        await using var site = await bench.NewSiteAsync(workload.Chain);
        var run = await site.CatchUpAsync(events.Count, settings);
        if (isSparse)
        {
            run.AddTo(bench.Report, $"{archive}, all indexes");
        }

        await FetchSpecsAsync(site, settings);
        var costs = new List<Cost>();
        foreach (var lookup in LookupsIn(events))
        {
            foreach (var order in Lookup.Orders)
            {
                await using var app = await site.StartCountedAsync(settings);
                var requests = await site.RequestsOfAsync(() => lookup.AskAsync(app, order));
                costs.Add(new(archive, lookup.Name, order, StorageCounts.Of(requests)));
            }
        }

        return costs;
    }

    private static Lookup[] LookupsIn(IReadOnlyList<TrueEvent> events)
    {
        var sample = events.Skip(events.Count / 2).First(e => e.Name == "transfer");
        Lookup[] lookups =
        [
            Lookup.All(),
            Lookup.ByContract("By contract", sample.ContractId!),
            Lookup.ByTransaction("By transaction", sample.TxHash),
            Lookup.ByAddress("By address", sample.TopicAddresses[0]),
            Lookup.ByName("By name", "transfer"),
        ];
        foreach (var next in events)
        {
            Array.ForEach(lookups, lookup => lookup.Note(next));
        }

        return lookups;
    }

    // Specs are fetched beside the ticks. They are all in once a tick costs no more than a poll.
    private static async Task FetchSpecsAsync(Site site, (string, string)[] settings)
    {
        await using var app = await site.StartCountedAsync(settings);
        while (await site.RequestsOfAsync(app.TickAsync) is { Count: > 2 }) { }
    }

    private sealed record Cost(string Archive, string By, string Order, StorageCounts Counts);
}
