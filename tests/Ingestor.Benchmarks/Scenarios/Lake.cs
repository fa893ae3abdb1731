using System.Diagnostics;
using System.Text.Json;

namespace Ingestor.Benchmarks.Scenarios;

/// <summary>A backfill from a lake, beside the JavaScript SDK and beside unpacking alone.</summary>
internal static class Lake
{
    // Whole passes over the nine recorded ledgers.
    private const int Ledgers = 9000;
    private const int FewLedgers = Ledgers / 10;

    public static async Task RunAsync(Bench bench)
    {
        bench.Report.Method(
            """
            The nine recorded ledgers are repeated under new headers in a folder. A new process on a new Azurite is timed
            from the request for its first tick until the status is live. The SDK decodes the unpacked ledgers and
            collects their events, on one core. The app's own reader is also timed on one thread of this process, from
            packed objects in memory to checked events.
            """
        );
        var events = RecordedEvents.Read();
        var byContract = events.CountBy(e => e.ContractId!).OrderBy(count => count.Value).ToList();
        var (rare, busy) = (byContract[0], byContract[^1]);
        using var lake = new RepeatedLake(Ledgers);
        var sdk = await SdkLedgersPerSecondAsync(events.Count);
        var oneCore = OneCore.Measure(lake, FewLedgers, events.Count);
        var unpacking = oneCore.Unpacking;
        bench.Report.Table(
            "On one core",
            "The SDK, ledgers a second",
            "Unpacking alone, ms a ledger",
            "Unpacking and finding every event"
        )([$"{sdk:0.0}", $"{unpacking:0.00}", $"{oneCore.Reading:0.00}"]);
        bench.Report.Target(
            "Unpacking and finding every event, one core",
            "3 × unpacking",
            $"{oneCore.Reading / unpacking:0.0} ×",
            oneCore.Reading <= 3 * unpacking
        );

        foreach (
            var (name, contract) in new[]
            {
                ("One contract, in one ledger of nine", rare),
                ("One contract, in every ledger", busy),
            }
        )
        {
            var run = await MeasureAsync(
                bench,
                name,
                lake.Folder,
                Ledgers,
                contract.Value,
                ("CONTRACT_IDS", contract.Key)
            );
            bench.Report.Target(name, "100 × the SDK", $"{run.Rate / sdk:0} ×", run.Rate >= 100 * sdk);
            bench.Report.Target(
                $"{name}, CPU",
                "1.5 × unpacking",
                $"{run.CpuMilliseconds / unpacking:0.0} ×",
                run.CpuMilliseconds <= 1.5 * unpacking
            );
        }

        var few = await MeasureAsync(bench, "Every event", lake.Folder, FewLedgers, events.Count);
        var all = await MeasureAsync(bench, "Every event", lake.Folder, Ledgers, events.Count);
        bench.Report.Target("Every event, sealed", "20 × the SDK", $"{all.Rate / sdk:0} ×", all.Rate >= 20 * sdk);
        bench.Report.Target(
            "Peak memory, and at ten times the ledgers",
            "400 MB",
            $"{few.Megabytes:0} and {all.Megabytes:0} MB",
            Math.Max(few.Megabytes, all.Megabytes) <= 400
        );

        await using var server = await SlowFolder.StartAsync(lake.Folder, TimeSpan.FromMilliseconds(50));
        var far = await MeasureAsync(
            bench,
            "One contract, over HTTP at 50 ms",
            server.Url,
            Ledgers,
            rare.Value,
            ("CONTRACT_IDS", rare.Key)
        );
        bench.Report.Target(
            "Over HTTP with 50 ms of latency",
            "500 ledgers a second",
            $"{far.Rate:N0}",
            far.Rate >= 500
        );
    }

    /// <param name="eventsPerPass">How many of the recorded events are watched.</param>
    private static async Task<Run> MeasureAsync(
        Bench bench,
        string name,
        string url,
        int ledgers,
        int eventsPerPass,
        params (string, string)[] settings
    )
    {
        // A node without getLedgers, which starts right after them: a simulated ledger would not link to the lake's.
        var next = RepeatedLake.First + (uint)ledgers;
        await using var site = await bench.NewSiteAsync(
            new SimChain(RepeatedLake.Passphrase, next, RepeatedLake.CloseTime(next))
        );
        site.Node.Version = RpcVersion.V22_0;
        await using var app = await site.StartAsync([
            ("HISTORY_URL", url),
            ("START_LEDGER", $"{RepeatedLake.First}"),
            .. settings,
        ]);
        var cpuBefore = app.ProcessorTime;
        var watch = Stopwatch.StartNew();
        var status = await app.TickAsync();
        while (!status.IsLiveAt(next))
        {
            Bench.Require(watch.Elapsed < TimeSpan.FromMinutes(5), $"the backfill does not end: {status}");
            await Task.Delay(100);
            status = await app.StatusAsync();
        }

        var run = new Run(
            ledgers / watch.Elapsed.TotalSeconds,
            (app.ProcessorTime - cpuBefore).TotalMilliseconds / ledgers,
            app.PeakMegabytes
        );
        var expected = ledgers / RepeatedLake.Recorded.Count * eventsPerPass;
        Bench.Require(status.Events == expected, $"it does not hold {expected} events: {status}");
        bench.Report.Table(
            "Reading a lake",
            "Watched",
            "Ledgers",
            "Events",
            "Ledgers a second",
            "App's CPU a ledger",
            "Peak memory"
        )([
            name,
            $"{ledgers:N0}",
            $"{expected:N0}",
            $"{run.Rate:N0}",
            $"{run.CpuMilliseconds:0.00} ms",
            $"{run.Megabytes:0} MB",
        ]);
        return run;
    }

    private static async Task<double> SdkLedgersPerSecondAsync(int eventsPerPass)
    {
        var files = RepeatedLake.Recorded.ConvertAll(_ => Path.GetTempFileName());
        try
        {
            await Task.WhenAll(files.Zip(RepeatedLake.Recorded, (path, batch) => File.WriteAllBytesAsync(path, batch)));
            var script = Path.Combine(Checkout.Root, "tests", "scripts", "time-sdk-ledgers.js");
            using var node = Process.Start(
                new ProcessStartInfo("node", [script, .. files]) { RedirectStandardOutput = true }
            )!;
            var timed = JsonElement.Parse(await node.StandardOutput.ReadToEndAsync());
            var ledgers = timed.GetProperty("ledgers").GetInt32();
            Bench.Require(
                timed.GetProperty("events").GetInt32() == ledgers / files.Count * eventsPerPass,
                "the SDK found other events"
            );
            return ledgers / timed.GetProperty("seconds").GetDouble();
        }
        finally
        {
            files.ForEach(File.Delete);
        }
    }

    /// <param name="Rate">Ledgers a second.</param>
    /// <param name="CpuMilliseconds">For a ledger.</param>
    private sealed record Run(double Rate, double CpuMilliseconds, double Megabytes);
}
