using System.Diagnostics;

namespace Ingestor.Benchmarks.Scenarios;

/// <summary>How fast a new process exports everything.</summary>
internal static class Export
{
    public static async Task RunAsync(Bench bench)
    {
        bench.Report.Method(
            """
            A new process exports a sealed archive as NDJSON with `decode=none`, uncompressed, timed from the request
            to the last byte. The client only counts line ends. The short history is the median of 3, and is also
            exported again by a process that has done so once.
            """
        );
        var small = await bench.ArchiveAsync(bench.Sizes.Short);
        Add(bench.Report, await Bench.MedianAsync(3, () => MeasureAsync(small), run => run.Time.TotalSeconds));
        await using (var warm = await small.Site.StartAsync())
        {
            await MeasureAsync(small, warm);
            var again = await Bench.MedianAsync(3, () => MeasureAsync(small, warm), run => run.Time.TotalSeconds);
            Add(bench.Report, again, " again");
        }

        Add(bench.Report, await MeasureAsync(await bench.ArchiveAsync(bench.Sizes.Long)));
    }

    public static async Task<Run> MeasureAsync(SealedArchive archive)
    {
        await using var app = await archive.Site.StartAsync();
        return await MeasureAsync(archive, app);
    }

    private static async Task<Run> MeasureAsync(SealedArchive archive, App app)
    {
        var buffer = new byte[256 * 1024];
        var lines = 0;
        var bytes = 0L;
        var appCpu = app.ProcessorTime;
        var azuriteCpu = archive.Site.Azurite.ProcessorTime;
        var clientCpu = Environment.CpuUsage.TotalTime;
        var watch = Stopwatch.StartNew();
        await using var body = await app.Http.GetStreamAsync("v1/events/export?decode=none");
        while (await body.ReadAsync(buffer) is > 0 and var read)
        {
            lines += buffer.AsSpan(0, read).Count((byte)'\n');
            bytes += read;
        }

        Bench.Require(lines == archive.History.Events, $"the export has {lines} lines, not {archive.History.Events}");
        return new(
            lines,
            bytes,
            watch.Elapsed,
            app.ProcessorTime - appCpu,
            archive.Site.Azurite.ProcessorTime - azuriteCpu,
            Environment.CpuUsage.TotalTime - clientCpu,
            app.PeakMegabytes
        );
    }

    private static void Add(Report report, Run run, string how = "")
    {
        var rate = run.Events / run.Time.TotalSeconds;
        report.Table("Exporting", "Events", "Sent", "Time", "Events a second", "App's CPU", "Azurite's", "Client's")([
            $"{run.Events:N0}{how}",
            $"{run.Bytes / 1e6:N0} MB",
            $"{run.Time.TotalSeconds:0.00} s",
            $"{rate:N0}",
            $"{run.AppCpu.TotalSeconds:0.00} s",
            $"{run.AzuriteCpu.TotalSeconds:0.00} s",
            $"{run.ClientCpu.TotalSeconds:0.00} s",
        ]);
        report.Target($"Exporting {run.Events:N0} events{how}", "300,000 a second", $"{rate:N0}", rate >= 300_000);
    }

    internal sealed record Run(
        int Events,
        long Bytes,
        TimeSpan Time,
        TimeSpan AppCpu,
        TimeSpan AzuriteCpu,
        TimeSpan ClientCpu,
        double PeakMegabytes
    );
}
