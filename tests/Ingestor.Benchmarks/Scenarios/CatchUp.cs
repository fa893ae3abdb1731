using System.Diagnostics;
using Ingestor.Benchmarks.Baselines;

namespace Ingestor.Benchmarks.Scenarios;

/// <summary>How long an empty archive takes to become live, beside the baselines.</summary>
internal static class CatchUp
{
    public static (string, string) NoIndexes { get; } = ("INDEXES", "none");

    public static async Task AgainstRowPerEventAsync(Bench bench)
    {
        const int Events = 20_000;
        var chain = Bench.Mainnet(Events).Chain;
        var bare = await Bench.MedianAsync(
            3,
            () => OnFreshSiteAsync(bench, chain, Events, NoIndexes),
            run => run.Seconds
        );
        var indexed = await OnFreshSiteAsync(bench, chain, Events);

        await using var site = await bench.NewSiteAsync(chain);
        var before = site.Azurite.ProcessorTime;
        var result = await Baseline.RunAsync(nameof(RowPerEvent), site.Node, site.Azurite.ConnectionString, Events);
        var baseline = new Run(
            Events,
            result.Seconds,
            result.ProcessorSeconds,
            (site.Azurite.ProcessorTime - before).TotalSeconds
        );

        baseline.AddTo(bench.Report, "A: a row per event");
        indexed.AddTo(bench.Report, "All indexes");
        bare.AddTo(bench.Report, "`INDEXES=none`");
        Compare(bench.Report, "Catching up 20,000 events, all indexes", indexed, baseline, "A", 5);
        Compare(bench.Report, "The same with `INDEXES=none`", bare, baseline, "A", 30);
    }

    public static async Task AgainstSqliteAsync(Bench bench)
    {
        const int Events = 200_000;
        var chain = Bench.Mainnet(Events).Chain;
        var baseline = await Bench.MedianAsync(3, () => IntoSqliteAsync(chain, Events), run => run.Seconds);
        var bare = await Bench.MedianAsync(
            3,
            () => OnFreshSiteAsync(bench, chain, Events, NoIndexes),
            run => run.Seconds
        );
        baseline.AddTo(bench.Report, "B: a loop into SQLite");
        bare.AddTo(bench.Report, "`INDEXES=none`");
        Compare(bench.Report, "200,000 events with `INDEXES=none`", bare, baseline, "B", 1);
    }

    /// <summary>
    /// From the first tick of a new process, which also creates the tables, until the last ledger is committed.
    /// </summary>
    public static async Task<Run> TimeAsync(Site site, int events, params (string, string)[] settings)
    {
        await using var app = await site.StartAsync(settings);
        var (own, storage, watch) = (app.ProcessorTime, site.Azurite.ProcessorTime, Stopwatch.StartNew());
        Run? committed = null;

        // A tick answers only after it has gone on to fetch contracts' specs, which no baseline does. Its log line
        // comes before that.
        app.Logged += line =>
            committed ??= line.EndsWith($"ingested through ledger {site.Node.LatestLedger}", StringComparison.Ordinal)
                ? Now()
                : null;
        await app.CatchUpAsync(events);
        return committed ??= Now();

        Run Now() =>
            new(
                events,
                watch.Elapsed.TotalSeconds,
                (app.ProcessorTime - own).TotalSeconds,
                (site.Azurite.ProcessorTime - storage).TotalSeconds
            );
    }

    private static async Task<Run> OnFreshSiteAsync(
        Bench bench,
        SimChain chain,
        int events,
        params (string, string)[] settings
    )
    {
        await using var site = await bench.NewSiteAsync(chain);
        return await TimeAsync(site, events, settings);
    }

    private static async Task<Run> IntoSqliteAsync(SimChain chain, int events)
    {
        await using var node = await SimNode.StartAsync(chain);
        var folder = Directory.CreateTempSubdirectory("ingestor-benchmark-");
        try
        {
            var result = await Baseline.RunAsync(
                nameof(SqliteLoop),
                node,
                Path.Combine(folder.FullName, "events.db"),
                events
            );
            return new(events, result.Seconds, result.ProcessorSeconds, AzuriteSeconds: null);
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    private static void Compare(Report report, string what, Run run, Run baseline, string name, int target) =>
        report.Target(
            what,
            $"{target} × {name} or better",
            $"{baseline.Seconds / run.Seconds:0.0#} × {name}",
            baseline.Seconds / run.Seconds >= target
        );

    internal sealed record Run(int Events, double Seconds, double OwnSeconds, double? AzuriteSeconds)
    {
        public void AddTo(Report report, string name) =>
            report.Table("Catching up", "Run", "Events", "Time", "Events a second", "Own CPU", "Azurite's CPU")([
                name,
                $"{Events:N0}",
                $"{Seconds:0.00} s",
                $"{Events / Seconds:N0}",
                $"{OwnSeconds:0.00} s",
                AzuriteSeconds is null ? "" : $"{AzuriteSeconds:0.00} s",
            ]);
    }
}
