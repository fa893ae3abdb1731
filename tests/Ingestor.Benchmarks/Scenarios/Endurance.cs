using System.Diagnostics;

namespace Ingestor.Benchmarks.Scenarios;

/// <summary>Whether following all of mainnet slows down, on an Azurite that slows down as its tables fill.</summary>
internal static class Endurance
{
    // Enough to start the sealing.
    private const int FirstLedgers = 15;
    private const int Parts = 5;

    public static async Task RunAsync(Bench bench)
    {
        bench.Report.Method(
            """
            The app follows mainnet ledgers with default settings, straight on Azurite. Each gets a tick of its own
            with the followers' sealing, merging and deletion, and the next comes as soon as that has answered. So
            more sealed rows await their deletion than at a ledger every 5 s.
            """
        );
        var ledgersInAPart = bench.Sizes.TipLedgers / Parts;
        using var history = History.Mainnet(events: (FirstLedgers + bench.Sizes.TipLedgers) * 700);
        await using var site = await bench.NewSiteAsync(history);
        await using var app = await site.StartAsync();
        site.Node.FrozenAt = FirstLedgers;
        await site.CatchUpAsync(app, history.Tape.CountThrough(FirstLedgers));

        var times = new List<TimeSpan>();
        for (var part = 0; part < Parts; part++)
        {
            times.Add(await FollowAsync(bench.Report, site, app, ledgersInAPart));
        }

        var status = await app.StatusAsync();
        var events = history.Tape.CountThrough(site.Node.LatestLedger);
        Bench.Require(status.Events == events, $"the archive does not hold {events} events: {status}");
        bench.Report.Target(
            $"A ledger's time in the first and last fifth of {ledgersInAPart * Parts:N0} at the tip",
            "no slower, taken as within a fifth",
            $"{times[0].TotalMilliseconds:0} and {times[^1].TotalMilliseconds:0} ms",
            times[^1] <= 1.2 * times[0]
        );
    }

    /// <summary>Returns the mean time of a ledger.</summary>
    private static async Task<TimeSpan> FollowAsync(Report report, Site site, App app, int ledgers)
    {
        var appCpu = app.ProcessorTime;
        var azuriteCpu = site.Azurite.ProcessorTime;
        var times = new List<double>();
        while (times.Count < ledgers)
        {
            var watch = Stopwatch.StartNew();
            await site.FollowLedgerAsync(app);
            times.Add(watch.Elapsed.TotalMilliseconds);
        }

        report.Table(
            "Following the tip, by fifths",
            "Through ledger",
            "A ledger",
            "The slowest",
            "App's CPU",
            "Azurite's",
            "Events not sealed",
            "Rows left",
            "Blobs",
            "Peak memory"
        )([
            $"{site.Node.LatestLedger:N0}",
            $"{times.Average():0} ms",
            $"{times.Max():0} ms",
            $"{(app.ProcessorTime - appCpu).TotalMilliseconds / ledgers:0} ms",
            $"{(site.Azurite.ProcessorTime - azuriteCpu).TotalMilliseconds / ledgers:0} ms",
            $"{await CountUnsealedAsync(app):N0}",
            $"{await site.Account.CountRowsAsync():N0}",
            $"{(await site.Account.ListBlobsAsync()).Count:N0}",
            $"{app.PeakMegabytes:0} MB",
        ]);
        return TimeSpan.FromMilliseconds(times.Average());
    }

    private static async Task<long> CountUnsealedAsync(App app)
    {
        var status = await app.StatusAsync();
        return status.Events - status.SealedEvents;
    }
}
