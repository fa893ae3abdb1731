namespace Ingestor.Benchmarks.Scenarios;

/// <summary>
/// The largest resident set of a process that catches up with all indexes, and of one that exports everything.
/// </summary>
internal static class PeakMemory
{
    private const int LimitMegabytes = 300;

    public static async Task RunAsync(Bench bench)
    {
        var (few, many) = (await MeasureAsync(bench, 20_000), await MeasureAsync(bench, 200_000));
        Add("catching up", few.CatchingUp, many.CatchingUp);
        Add("exporting", few.Exporting, many.Exporting);

        void Add(string what, double small, double large) =>
            bench.Report.Target(
                $"Peak memory {what} 20,000 and 200,000 events",
                $"{LimitMegabytes} MB",
                $"{small:0} and {large:0} MB",
                small > 0 && Math.Max(small, large) <= LimitMegabytes
            );
    }

    private static async Task<(double CatchingUp, double Exporting)> MeasureAsync(Bench bench, int events)
    {
        await using var site = await bench.NewSiteAsync(Bench.Mainnet(events).Chain);
        site.DiscardIndexRows();
        await using var writer = await site.StartCountedAsync();
        await writer.CatchUpAsync(events);

        await using var exporter = await site.StartAsync();
        using var export = new StreamReader(await exporter.Http.GetStreamAsync("v1/events/export"));
        var lines = 0;
        while (await export.ReadLineAsync() is not null)
        {
            lines++;
        }

        Bench.Require(lines == events, $"the export has {lines} lines, not {events}");
        return (writer.PeakMegabytes, exporter.PeakMegabytes);
    }
}
