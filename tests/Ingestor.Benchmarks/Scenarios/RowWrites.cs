namespace Ingestor.Benchmarks.Scenarios;

/// <summary>What catching up writes to an archive that keeps only rows, and what a tick with nothing to do costs.</summary>
internal static class RowWrites
{
    private const int Events = 20_000;

    public static async Task RunAsync(Bench bench)
    {
        bench.Report.Method(
            """
            The planning workload with `SEAL_HISTORY=false`: timed straight on Azurite, and then counted through the
            proxy, which acknowledges index rows without storing them.
            """
        );
        var chain = Bench.Planning(Events).Chain;
        await TimeAsync(bench, chain, "All indexes", Bench.RowsOnly);
        await TimeAsync(bench, chain, "`INDEXES=none`", Bench.RowsOnly, Bench.NoIndexes);

        await using var site = await bench.NewSiteAsync(chain);
        site.DiscardIndexRows();
        await using var app = await site.StartCountedAsync(Bench.RowsOnly);
        var total = StorageCounts.Of(await site.RequestsOfAsync(() => site.CatchUpAsync(app, Events)));

        var add = bench.Report.Table(
            $"Catching up {Events:N0} events, all indexes",
            "Table",
            "Rows an event",
            "Requests per 1,000 events",
            "Bytes an event"
        );
        var tables = site
            .Proxy.Requests.Where(request => !request.IsBlob && request.Kind != StorageRequestKind.Tables)
            .GroupBy(request => request.Table)
            .OrderBy(table => table.Key);
        foreach (
            var (name, counts) in tables
                .Select(table => ($"`{table.Key}`", StorageCounts.Of(table)))
                .Append(("All", total))
        )
        {
            add([
                name,
                $"{(double)counts.RowsWritten / Events:0.000}",
                $"{counts.Requests * 1000.0 / Events:0.0}",
                $"{counts.BytesWritten / Events:N0}",
            ]);
        }

        var (rows, requests, bytes) = (
            (double)total.RowsWritten / Events,
            total.Requests * 1000.0 / Events,
            total.BytesWritten / Events
        );
        bench.Report.Target("Rows written an event, all indexes", "at most 1.2", $"{rows:0.00}", rows <= 1.2);
        bench.Report.Target(
            "Storage requests per 1,000 events, catching up in rows",
            "at most 35",
            $"{requests:0.0}",
            requests <= 35
        );
        bench.Report.Target("Bytes an event in rows", "at most 1,500", $"{bytes:N0}", bytes <= 1500);

        // The heartbeat has whole seconds, and a tick in the same one would not write it.
        await Task.Delay(TimeSpan.FromSeconds(1.1));
        var idle = await site.RequestsOfAsync(app.TickAsync);
        bench.Report.Target(
            "A tick with no new ledger",
            "1 RPC call, at most 2 storage requests",
            $"{site.Node.Count()} and {idle.Count}",
            site.Node.Count() == 1 && idle.Count <= 2
        );
    }

    private static async Task TimeAsync(Bench bench, SimChain chain, string name, params (string, string)[] settings)
    {
        await using var site = await bench.NewSiteAsync(chain);
        var run = await site.CatchUpAsync(Events, settings);
        run.AddTo(bench.Report, name);
    }
}
