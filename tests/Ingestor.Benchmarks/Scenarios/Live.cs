using System.Diagnostics;
using System.Net.ServerSentEvents;
using System.Text.Json;

namespace Ingestor.Benchmarks.Scenarios;

/// <summary>Readers of an instance that follows all of mainnet, with all indexes, on its own timer.</summary>
internal static class Live
{
    private const int History = 3000;
    private const int RequestsPerSecond = 100;
    private const int WarmUpPeriods = 1,
        LoadPeriods = 6,
        ControlPeriods = 2,
        StreamLedgers = 4;

    private static readonly TimeSpan Period = TimeSpan.FromSeconds(5);
    private static readonly (string, string) Schedule = ("POLL_SCHEDULE", "*/5 * * * * *");

    public static async Task LoadAsync(Bench bench)
    {
        var workload = Bench.Mainnet(History);
        await using var site = await bench.NewSiteAsync(workload.Chain);
        await using var app = await site.StartAsync(Schedule);
        await app.CatchUpAsync(History);
        await RequestAsync(app, WarmUpPeriods, () => workload.Close());

        var (p99, errors) = await MeasureAsync(bench, app, "A ledger every 5 s", LoadPeriods, () => workload.Close());
        var through = (await app.GetAsync("v1/status")).GetProperty("ingested_through").GetInt64();
        Bench.Require(through >= workload.Chain.Latest - 1, "ingestion fell behind under the load");
        bench.Report.Target(
            "`GET /v1/events` at 100 a second, while ingesting",
            "p99 under 50 ms, no errors",
            $"{p99:0} ms, {errors} errors",
            p99 < 50 && errors == 0
        );

        // The control: what is left when no read waits behind a write in Azurite's one thread.
        await app.TickAsync();
        await MeasureAsync(bench, app, "No new ledger", ControlPeriods, () => { });
    }

    /// <summary>
    /// Each ledger arrives at the worst moment, just after a tick has asked for it, and counts as there with its last
    /// event.
    /// </summary>
    public static async Task StreamAsync(Bench bench)
    {
        var workload = Bench.Mainnet(History);
        await using var site = await bench.NewSiteAsync(workload.Chain);
        await using var app = await site.StartAsync(Schedule);
        await app.CatchUpAsync(History);

        using var patience = new CancellationTokenSource(Period * StreamLedgers * 5);
        await using var body = await app.Http.GetStreamAsync("v1/events/stream", patience.Token);
        var (arrivals, delays) = (new Dictionary<string, long>(), new List<TimeSpan>());
        var closing = CloseAsync();
        await foreach (var frame in SseParser.Create(body).EnumerateAsync(patience.Token))
        {
            lock (arrivals)
            {
                if (
                    frame.EventType == SseParser.EventTypeDefault
                    && arrivals.TryGetValue(
                        JsonElement.Parse(frame.Data).GetProperty("id").GetString()!,
                        out var arrival
                    )
                )
                {
                    delays.Add(Stopwatch.GetElapsedTime(arrival));
                }
            }

            if (delays.Count == StreamLedgers)
            {
                break;
            }
        }

        await closing;
        var beyond = (delays.Max() - Period).TotalSeconds;
        bench.Report.Target(
            "From a ledger's arrival to a stream listener",
            "one poll period + 1.5 s",
            $"one period + {beyond:0.00} s at worst",
            beyond <= 1.5
        );

        async Task CloseAsync()
        {
            for (var i = 0; i < StreamLedgers; i++)
            {
                await Task.Delay(UntilNextTick() + TimeSpan.FromMilliseconds(50));
                var (arrival, ledger) = (Stopwatch.GetTimestamp(), workload.Close());
                lock (arrivals)
                {
                    arrivals[workload.Chain.Events(ledger)[^1].Id] = arrival;
                }
            }
        }
    }

    private static TimeSpan UntilNextTick() => Period - TimeSpan.FromTicks(DateTime.UtcNow.Ticks % Period.Ticks);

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
        var busy = (app.ProcessorTime - before) / (periods * Period);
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
            (int)Period.TotalSeconds * RequestsPerSecond,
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
