using System.Diagnostics;

namespace Ingestor.Benchmarks.Scenarios;

/// <summary>Readers of an instance that follows all of mainnet, with all indexes, on its own timer.</summary>
internal static class Load
{
    private const int RequestsPerSecond = 100;
    private const int WarmUpPeriods = 1;
    private const int ControlPeriods = 2;
    private const int RowPeriods = 6;

    // Long enough for two seals, and for the deletion of the first one's rows.
    private const int SealingPeriods = 20;

    public static async Task RunAsync(Bench bench)
    {
        bench.Report.Method(
            """
            The app polls on its own timer, and a mainnet ledger arrives every 5 s. Requests go out on schedule after
            a warm-up, and count from when they were due. With default settings the archive starts with the short
            history, and the run spans sealing and deletion.
            """
        );
        var history = bench.Mainnet(bench.Sizes.Short);
        await WhileSealingAsync(bench, history);

        await using var site = await bench.NewSiteAsync(history);
        await using var app = await StartAsync(site, history, through: 5, Bench.RowsOnly);
        await RequestAsync(app, WarmUpPeriods, site.RevealLedger);
        await MeasureAsync(bench, app, "Ingesting, `SEAL_HISTORY=false`", RowPeriods, site.RevealLedger);
        await RequireKeptUpAsync(site, app);
    }

    private static async Task WhileSealingAsync(Bench bench, History history)
    {
        await using var site = await bench.NewSiteAsync(history);
        await using var app = await StartAsync(site, history, history.Chain.Latest - WarmUpPeriods - SealingPeriods);
        await RequestAsync(app, WarmUpPeriods, site.RevealLedger);
        var before = await app.StatusAsync();
        var (p99, errors) = await MeasureAsync(bench, app, "Ingesting and sealing", SealingPeriods, site.RevealLedger);
        var after = await RequireKeptUpAsync(site, app);
        Bench.Require(after.SealedEvents > before.SealedEvents, "nothing was sealed under the load");
        bench.Report.Target(
            "`GET /v1/events` at 100 a second, while ingesting",
            "p99 of 25 ms, no errors",
            $"{p99:0} ms, {errors} errors",
            p99 <= 25 && errors == 0
        );

        // The control: what is left when no new ledger's rows hold up Azurite's one thread.
        await app.TickAsync();
        await MeasureAsync(bench, app, "No new ledger", ControlPeriods, () => { });
    }

    private static async Task<App> StartAsync(
        Site site,
        History history,
        uint through,
        params (string, string)[] settings
    )
    {
        site.Node.FrozenAt = through;
        await site.CatchUpAsync(history.Tape.CountThrough(through), settings);
        return await site.StartAsync([App.Schedule, .. settings]);
    }

    private static async Task<Status> RequireKeptUpAsync(Site site, App app)
    {
        var status = await app.StatusAsync();
        Bench.Require(status.Through >= site.Node.LatestLedger - 1, "ingestion fell behind under the load");
        return status;
    }

    private static async Task<(double P99, int Errors)> MeasureAsync(
        Bench bench,
        App app,
        string name,
        int periods,
        Action eachPeriod
    )
    {
        var before = app.ProcessorTime;
        var answers = await RequestAsync(app, periods, eachPeriod);
        var busy = (app.ProcessorTime - before) / (periods * App.PollPeriod);
        var (errors, times) = (answers.Count(time => time is null), answers.OfType<double>().Order().ToList());
        bench.Report.Table(
            "`GET /v1/events` at 100 a second",
            "While",
            "Requests",
            "Errors",
            "p50",
            "p90",
            "p99",
            "Slowest",
            "Own CPU"
        )([
            name,
            $"{answers.Length:N0}",
            $"{errors}",
            $"{At(50):0.0} ms",
            $"{At(90):0.0} ms",
            $"{At(99):0.0} ms",
            $"{times[^1]:0.0} ms",
            $"{busy * 100:0}% of a core",
        ]);
        return (At(99), errors);

        double At(int percentile) => times[times.Count * percentile / 100];
    }

    /// <summary>
    /// Sends on schedule whether or not answers have come. Gives milliseconds, or <c>null</c> for an error.
    /// </summary>
    private static async Task<double?[]> RequestAsync(App app, int periods, Action eachPeriod)
    {
        var (watch, perPeriod, sent) = (
            Stopwatch.StartNew(),
            (int)App.PollPeriod.TotalSeconds * RequestsPerSecond,
            new List<Task<double?>>()
        );
        for (var i = 0; i < periods * perPeriod; i++)
        {
            if (i % perPeriod == 0)
            {
                eachPeriod();
            }

            var due = TimeSpan.FromSeconds((double)i / RequestsPerSecond);
            await Task.Delay(TimeSpan.FromTicks(Math.Max(0, (due - watch.Elapsed).Ticks)));

            // A request that goes out late counts from when it was due, so that a stall cannot hide.
            sent.Add(TimeAsync(due < watch.Elapsed ? due : watch.Elapsed));
        }

        return await Task.WhenAll(sent);

        async Task<double?> TimeAsync(TimeSpan since)
        {
            try
            {
                await app.Http.GetByteArrayAsync("v1/events");
                return (watch.Elapsed - since).TotalMilliseconds;
            }
            catch (HttpRequestException)
            {
                return null;
            }
        }
    }
}
