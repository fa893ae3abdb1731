using System.Diagnostics;

namespace Ingestor.Benchmarks.Rig;

/// <summary>A catch-up, from the request for its first tick until the status shows the tip.</summary>
/// <param name="NodeCpu">This process's: the simulated node, and the proxy if the app goes through it.</param>
internal sealed record CatchUpRun(
    int Events,
    TimeSpan Time,
    TimeSpan AppCpu,
    TimeSpan AzuriteCpu,
    TimeSpan NodeCpu,
    double PeakMegabytes
)
{
    private const int MaxTicks = 100;

    /// <summary>Ticks until the archive is live, at which it must hold this many events.</summary>
    public static async Task<CatchUpRun> MeasureAsync(Site site, App app, int events)
    {
        var tip = site.Node.LatestLedger;
        var logged = app.WhenLoggedAsync($"ingested through ledger {tip}");
        var appCpu = app.ProcessorTime;
        var azuriteCpu = site.Azurite.ProcessorTime;
        var nodeCpu = Environment.CpuUsage.TotalTime;
        var watch = Stopwatch.StartNew();

        // A tick answers only after the followers have run, and polling the status would take CPU from the app. So the
        // tick's log line says when to look.
        var ticking = TickToAsync(app, tip);
        await await Task.WhenAny(logged, ticking);
        var status = await app.StatusAsync();
        if (!status.IsLiveAt(tip))
        {
            status = await ticking;
        }

        var run = new CatchUpRun(
            events,
            watch.Elapsed,
            app.ProcessorTime - appCpu,
            site.Azurite.ProcessorTime - azuriteCpu,
            Environment.CpuUsage.TotalTime - nodeCpu,
            app.PeakMegabytes
        );
        await ticking;
        Bench.Require(status.Events == events, $"the archive does not hold {events} events: {status}");
        return run;
    }

    public void AddTo(Report report, string name) =>
        report.Table("Catching up", "Run", "Events", "Time", "Events a second", "App's CPU", "Azurite's", "Node's")([
            name,
            $"{Events:N0}",
            $"{Time.TotalSeconds:0.00} s",
            $"{Events / Time.TotalSeconds:N0}",
            $"{AppCpu.TotalSeconds:0.00} s",
            $"{AzuriteCpu.TotalSeconds:0.00} s",
            $"{NodeCpu.TotalSeconds:0.00} s",
        ]);

    private static async Task<Status> TickToAsync(App app, uint tip)
    {
        var status = await app.TickAsync();
        for (var ticks = 1; !status.IsLiveAt(tip); ticks++)
        {
            Bench.Require(ticks < MaxTicks, $"the archive does not catch up: {status}");
            status = await app.TickAsync();
        }

        return status;
    }
}
