namespace Ingestor.Benchmarks.Scenarios;

/// <summary>
/// What following the tip costs, where each tick brings one ledger and batches are small. The monthly estimate rests on
/// this.
/// </summary>
internal static class Tip
{
    private const int Ledgers = 20;
    private const double LedgersInAMonth = 30 * 24 * 3600 / 5;

    public static async Task RunAsync(Bench bench)
    {
        await MeasureAsync(bench, "One quiet contract", Workloads.Sparse, workload => workload.Contracts);
        await MeasureAsync(bench, "A busy protocol", Workloads.Mainnet, workload => workload.Contracts.Skip(1).Take(5));
        await MeasureAsync(bench, "All of mainnet", Workloads.Mainnet, _ => []);
        await MeasureAsync(bench, "All of mainnet, `INDEXES=none`", Workloads.Mainnet, _ => [], CatchUp.NoIndexes);
    }

    private static async Task MeasureAsync(
        Bench bench,
        string name,
        Func<SimChain, int, Workload> traffic,
        Func<Workload, IEnumerable<string>> watched,
        params (string, string)[] settings
    )
    {
        var workload = traffic(new SimChain(), 1);
        await using var site = await bench.NewSiteAsync(workload.Chain);
        site.DiscardIndexRows();
        await using var app = await site.StartCountedAsync([
            ("CONTRACT_IDS", string.Join(',', watched(workload))),
            .. settings,
        ]);

        // A first round meets every contract, whose spec is fetched only once.
        var before = await FollowAsync();
        var events = 0L;
        var counts = await site.CountAsync(async () => events = await FollowAsync() - before);
        Bench.Require(events > 0, $"{name} has no events");

        // Rows of the State table are overwritten, and so do not add up.
        var kept = StorageCounts
            .Of(site.Proxy.Requests.Where(request => !request.Table.EndsWith("State", StringComparison.Ordinal)))
            .BytesWritten;
        bench.Report.Table(
            "Following the tip, per ledger",
            "Archive",
            "Events",
            "RPC calls",
            "Storage requests",
            "Rows written",
            "Bytes added",
            "Requests a month",
            "GB added a month"
        )([
            name,
            PerLedger(events),
            PerLedger(site.Node.Count()),
            PerLedger(counts.Requests),
            PerLedger(counts.RowsWritten),
            $"{kept / Ledgers:N0}",
            $"{counts.Requests * LedgersInAMonth / Ledgers / 1e6:0.0} million",
            $"{kept * LedgersInAMonth / Ledgers / 1e9:0.##}",
        ]);

        async Task<long> FollowAsync()
        {
            var total = 0L;
            for (var i = 0; i < Ledgers; i++)
            {
                var latest = workload.Close();
                var status = await app.TickAsync();
                Bench.Require(
                    status.GetProperty("ingested_through").GetInt64() == latest,
                    $"a tick did not reach ledger {latest}"
                );
                total = status.GetProperty("total_events").GetInt64();
            }

            return total;
        }
    }

    private static string PerLedger(long count) => $"{(double)count / Ledgers:#,0.##}";
}
