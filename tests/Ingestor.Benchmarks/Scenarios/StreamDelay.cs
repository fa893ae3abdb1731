using System.Diagnostics;
using System.Net.ServerSentEvents;
using System.Text.Json;

namespace Ingestor.Benchmarks.Scenarios;

/// <summary>How long a ledger takes from the node to a stream listener.</summary>
internal static class StreamDelay
{
    private const int FirstEvents = 3000;
    private const int Ledgers = 4;

    public static async Task RunAsync(Bench bench)
    {
        bench.Report.Method(
            """
            The app polls on its own timer. A planning ledger closes at the worst moment, just after a poll, and counts
            as there with its last event. The worst of 4.
            """
        );
        var workload = Bench.Planning(FirstEvents);
        await using var site = await bench.NewSiteAsync(workload.Chain);
        await using var app = await site.StartAsync(App.Schedule);
        await site.CatchUpAsync(app, FirstEvents);

        using var patience = new CancellationTokenSource(App.PollPeriod * Ledgers * 5);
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

            if (delays.Count == Ledgers)
            {
                break;
            }
        }

        await closing;
        var beyond = (delays.Max() - App.PollPeriod).TotalSeconds;
        bench.Report.Target(
            "From a ledger's arrival to a stream listener",
            "one poll period + 1.5 s",
            $"one period + {beyond:0.00} s at worst",
            beyond <= 1.5
        );

        async Task CloseAsync()
        {
            for (var i = 0; i < Ledgers; i++)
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

    private static TimeSpan UntilNextTick() =>
        App.PollPeriod - TimeSpan.FromTicks(DateTime.UtcNow.Ticks % App.PollPeriod.Ticks);
}
