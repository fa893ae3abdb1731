using System.Diagnostics;

namespace Ingestor.Benchmarks.Scenarios;

/// <summary>From starting the process to the first page of events, which has to come from storage.</summary>
internal static class StartUp
{
    public static async Task RunAsync(Bench bench)
    {
        bench.Report.Method(
            "From starting the process to the first page of events, on the short history. The median of 5."
        );
        var site = (await bench.ArchiveAsync(bench.Sizes.Short)).Site;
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
