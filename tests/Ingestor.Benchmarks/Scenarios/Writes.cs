namespace Ingestor.Benchmarks.Scenarios;

/// <summary>What catching up writes, and what a tick with nothing to do costs.</summary>
internal static class Writes
{
    private const int Events = 20_000;

    public static async Task RunAsync(Bench bench)
    {
        await using var site = await bench.NewSiteAsync(Bench.Mainnet(Events).Chain);
        site.DiscardIndexRows();
        await using var app = await site.StartCountedAsync();
        var total = await site.CountAsync(() => app.CatchUpAsync(Events));

        var add = bench.Report.Table(
            $"Catching up {Events:N0} events, all indexes",
            "Table",
            "Rows an event",
            "Requests per 1,000 events",
            "Bytes an event"
        );
        var tables = site
            .Proxy.Requests.Where(request => request.Kind != StorageRequestKind.Tables)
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
            "Storage requests per 1,000 events, catching up",
            "at most 35",
            $"{requests:0.0}",
            requests <= 35
        );
        bench.Report.Target("Bytes stored an event", "at most 1,500", $"{bytes:N0}", bytes <= 1500);

        // The heartbeat has whole seconds, and a tick in the same one would not write it.
        await Task.Delay(TimeSpan.FromSeconds(1.1));
        var idle = await site.CountAsync(app.TickAsync);
        bench.Report.Target(
            "A tick with no new ledger",
            "1 RPC call, at most 2 storage requests",
            $"{site.Node.Count()} and {idle.Requests}",
            site.Node.Count() == 1 && idle.Requests <= 2
        );
    }
}
