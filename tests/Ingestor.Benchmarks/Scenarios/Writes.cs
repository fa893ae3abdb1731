namespace Ingestor.Benchmarks.Scenarios;

/// <summary>What a catch-up asks of storage, which is what a whole network's history would cost.</summary>
internal static class Writes
{
    public static async Task RunAsync(Bench bench)
    {
        bench.Report.Method(
            """
            The app catches up the long history through the proxy, with default settings, and then seals and merges
            what is left.
            """
        );
        var history = bench.Mainnet(bench.Sizes.Long);
        await using var site = await bench.NewSiteAsync(history);
        await using var app = await site.StartCountedAsync();
        var requests = await site.RequestsOfAsync(async () =>
        {
            await site.CatchUpAsync(app, history.Events);
            await app.SealAllAsync();
        });
        Usage.AddByKind(bench.Report, "Catching up, per million events", requests, units: history.Events / 1e6);

        var status = await app.StatusAsync();
        var blobs = await site.Account.ListBlobsAsync();
        bench.Report.Table(
            "Stored",
            "Events",
            "Sealed bytes an event",
            "Blobs",
            "Bytes an event, as storage lists them"
        )([
            $"{history.Events:N0}",
            $"{(double)status.SealedBytes / history.Events:0.0}",
            $"{blobs.Count:N0}",
            $"{(double)blobs.Values.Sum() / history.Events:0.0}",
        ]);
    }
}
