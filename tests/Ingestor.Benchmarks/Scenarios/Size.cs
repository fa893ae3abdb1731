namespace Ingestor.Benchmarks.Scenarios;

/// <summary>What a sealed real event takes, and how near the simulated workloads come to the real ones.</summary>
internal static class Size
{
    private const int AddressKind = 18;

    public static async Task RunAsync(Bench bench)
    {
        bench.Report.Method(
            """
            The app takes mainnet's ledgers 63,092,982 to 63,092,990 from the simulated node, with default settings,
            and is asked to seal. Bytes are the sizes of all blobs, as storage lists them. As many events of each
            simulated workload go the same way.
            """
        );
        var recorded = RecordedEvents.Read();
        using var real = RecordedEvents.AsHistory(recorded);
        var bytes = await MeasureAsync(bench, "Recorded", recorded, await bench.NewSiteAsync(real));
        bench.Report.Target("Bytes for a sealed real event, with its indexes", "55", $"{bytes:0.0}", bytes <= 55);

        var chain = new SimChain();
        var fitted = History.MainnetEvents(chain, recorded.Count).ToList();
        using var simulated = new History(chain, new EventTape(fitted), lookups: []);
        await MeasureAsync(bench, "Mainnet", fitted, await bench.NewSiteAsync(simulated));

        var planning = Bench.Planning(6000).Chain;
        await MeasureAsync(bench, "Planning", planning.Events(), await bench.NewSiteAsync(planning));
    }

    private static async Task<double> MeasureAsync(Bench bench, string name, IReadOnlyList<TrueEvent> events, Site site)
    {
        await using var owned = site;
        AddShape(bench.Report, name, events);
        await using var app = await site.StartAsync();
        await site.CatchUpAsync(app, events.Count);
        var status = await app.SealAllAsync();
        var blobs = await site.Account.ListBlobsAsync();
        double all = blobs.Values.Sum();
        double data = blobs.Where(blob => Account.IsData(blob.Key)).Sum(blob => blob.Value);
        bench.Report.Table("Sealed bytes an event", "Events", "Blobs", "Data", "Indexes", "All", "By the status")([
            name,
            $"{blobs.Count}",
            $"{data / events.Count:0.0}",
            $"{(all - data) / events.Count:0.0}",
            $"{all / events.Count:0.0}",
            $"{(double)status.SealedBytes / events.Count:0.0}",
        ]);
        return all / events.Count;
    }

    private static void AddShape(Report report, string name, IReadOnlyList<TrueEvent> events)
    {
        // The last ledger may have been cut short to make the counts equal.
        var ledgers = events.GroupBy(e => e.Ledger).SkipLast(1).ToList();
        report.Table(
            "The shape of the events",
            "Events",
            "Count",
            "Events a ledger",
            "Contracts a ledger",
            "Addresses a ledger",
            "Hashes an event",
            "Topic addresses an event",
            "Distinct addresses",
            "XDR bytes an event"
        )([
            name,
            $"{events.Count:N0}",
            $"{ledgers.Average(ledger => ledger.Count()):N0}",
            $"{ledgers.Average(ledger => ledger.DistinctBy(e => e.ContractId).Count()):0}",
            $"{ledgers.Average(ledger => ledger.SelectMany(AddressesOf).Distinct().Count()):0}",
            $"{(double)events.DistinctBy(e => e.TxHash).Count() / events.Count:0.00}",
            $"{events.Average(e => AddressesOf(e).Count()):0.00}",
            $"{events.SelectMany(AddressesOf).Distinct().Count():N0}",
            $"{events.Average(e => e.Event.Topics.Append(e.Event.Value).Sum(part => part.Xdr.Length)):0}",
        ]);
    }

    private static IEnumerable<Val> AddressesOf(TrueEvent served) =>
        served.Event.Topics.Where(topic => topic.Xdr is [0, 0, 0, AddressKind, ..]).Distinct();
}
