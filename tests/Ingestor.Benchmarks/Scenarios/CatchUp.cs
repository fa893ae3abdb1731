using Ingestor.Benchmarks.Baseline;

namespace Ingestor.Benchmarks.Scenarios;

/// <summary>How long an empty archive takes to become live, beside Postgres loading the same events.</summary>
internal static class CatchUp
{
    private const int Runs = 3;

    public static async Task RunAsync(Bench bench)
    {
        bench.Report.Method(
            """
            The app is a new process with default settings on a new Azurite, timed from the request for its first tick
            until the status shows the tip. Postgres is a new cluster that loads the same events, already decoded, by
            binary `COPY`, with indexes by id, contract, transaction, name and address in place. Medians of 3.
            """
        );
        var history = bench.Mainnet(bench.Sizes.Short);
        var app = await Bench.MedianAsync(Runs, () => OnNewSiteAsync(bench, history), run => run.Time.TotalSeconds);
        app.AddTo(bench.Report, "Default settings");

        var rows = History.MainnetEvents(new SimChain(), history.Events).Select(e => new PostgresRow(e)).ToList();
        var speedUp = await LoadAsync(bench, rows, writers: 1) / app.Time;
        bench.Report.Target(
            $"Catching up {history.Events:N0} events",
            "2 × Postgres",
            $"{speedUp:0.00} × Postgres",
            speedUp >= 2
        );
        await LoadAsync(bench, rows, writers: 2);
    }

    private static async Task<CatchUpRun> OnNewSiteAsync(Bench bench, History history)
    {
        await using var site = await bench.NewSiteAsync(history);
        return await site.CatchUpAsync(history.Events);
    }

    private static async Task<TimeSpan> LoadAsync(Bench bench, List<PostgresRow> rows, int writers)
    {
        var load = await Bench.MedianAsync(
            Runs,
            () => PostgresLoad.RunAsync(rows, writers),
            run => run.Time.TotalSeconds
        );
        bench.Report.Table($"Postgres {load.Version}", "Connections", "Time", "Events a second", "Bytes an event")([
            $"{writers}",
            $"{load.Time.TotalSeconds:0.00} s",
            $"{rows.Count / load.Time.TotalSeconds:N0}",
            $"{load.Bytes / rows.Count:N0}",
        ]);
        return load.Time;
    }
}
