using System.Diagnostics;

namespace Ingestor.Benchmarks.Scenarios;

/// <summary>From starting the process to the first page of events, which has to come from storage.</summary>
internal static class StartUp
{
    public static async Task RunAsync(Bench bench)
    {
        const int Events = 5000;
        await using var site = await bench.NewSiteAsync(Bench.Mainnet(Events).Chain);
        await CatchUp.TimeAsync(site, Events, CatchUp.NoIndexes);
        var (listening, answered) = await Bench.MedianAsync(5, () => TimeAsync(site), run => run.Answered);
        bench.Report.Target(
            "Process start to the first page of events",
            "under 1.5 s",
            $"{answered:0.00} s (listening after {listening:0.00} s)",
            answered < 1.5
        );
    }

    private static async Task<(double Listening, double Answered)> TimeAsync(Site site)
    {
        var watch = Stopwatch.StartNew();
        await using var app = await site.StartAsync();
        var listening = watch.Elapsed.TotalSeconds;
        Bench.Require(
            (await app.GetAsync("v1/events")).GetProperty("data").GetArrayLength() > 0,
            "the first page is empty"
        );
        return (listening, watch.Elapsed.TotalSeconds);
    }
}
