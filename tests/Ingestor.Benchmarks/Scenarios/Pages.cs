using System.Security.Cryptography;

namespace Ingestor.Benchmarks.Scenarios;

/// <summary>What a page of sealed history costs a process that has read nothing yet.</summary>
internal static class Pages
{
    private const int AbsentLookups = 100;

    // Long enough that requests which do not wait for each other overlap, also while a new process compiles code.
    private const int LatencyMilliseconds = 200;

    public static async Task RunAsync(Bench bench)
    {
        bench.Report.Method(
            $"""
            A new process asks for each page of 20, which is compared with the chain. The proxy holds every storage
            request for {LatencyMilliseconds} ms, and round trips are the longest chain of requests that each
            began after the last had ended, the commit row's included. A rare key has {History.RareEvents} events,
            spread evenly over all of history. One more process asks for {AbsentLookups} hashes and {AbsentLookups}
            addresses that are not there.
            """
        );
        var small = await bench.ArchiveAsync(bench.Sizes.Short);
        var large = await bench.ArchiveAsync(bench.Sizes.Long);
        var before = await MeasureAsync(bench.Report, small);
        var after = await MeasureAsync(bench.Report, large);
        AddTargets(bench.Report, small, before);
        AddTargets(bench.Report, large, after);

        var growth = before.Zip(after, (few, many) => many.Requests - few.Requests).Max();
        bench.Report.Target(
            "A cold page at ten times the history",
            "at most 5 more requests",
            $"{growth}",
            growth <= 5
        );

        await AskForAbsentAsync(bench.Report, small);
        await AskForAbsentAsync(bench.Report, large);
    }

    private static async Task<List<Cost>> MeasureAsync(Report report, SealedArchive archive)
    {
        var add = report.Table(
            $"A cold page among {archive.History.Events:N0} events",
            "Page",
            "Matches",
            "Order",
            "Requests",
            "Of those, for data",
            "Read",
            "Round trips"
        );
        var costs = new List<Cost>();
        foreach (var lookup in archive.History.Lookups)
        {
            Bench.Require(lookup.Matches >= Lookup.PageSize, $"'{lookup.Name}' does not fill a page");
            foreach (var order in Lookup.Orders)
            {
                var cost = await ColdPageAsync(archive.Site, lookup, order);
                costs.Add(cost);
                add([
                    lookup.Name,
                    $"{lookup.Matches:N0}",
                    order,
                    $"{cost.Requests}",
                    $"{cost.DataReads}",
                    $"{cost.Bytes / 1e3:N0} KB",
                    $"{cost.RoundTrips}",
                ]);
            }
        }

        return costs;
    }

    private static async Task<Cost> ColdPageAsync(Site site, Lookup lookup, string order)
    {
        await using var app = await site.StartCountedAsync();
        site.Proxy.Latency = TimeSpan.FromMilliseconds(LatencyMilliseconds);
        var requests = await site.RequestsOfAsync(() => lookup.AskAsync(app, order));
        var dataReads = requests.Count(Usage.ReadsData);
        Bench.Require(dataReads > 0, $"'{lookup.Name}' was not read from sealed history");
        var bytes = requests.Sum(request => (long)request.ReplyBytes);
        return new(requests.Count, dataReads, bytes, StorageCounts.RoundTrips(requests));
    }

    private static void AddTargets(Report report, SealedArchive archive, List<Cost> costs)
    {
        var requests = costs.Max(cost => cost.Requests);
        var megabytes = costs.Max(cost => cost.Bytes) / 1e6;
        var trips = costs.Max(cost => cost.RoundTrips);
        report.Target(
            $"A cold page by any index among {archive.History.Events:N0} events",
            "at most 30 requests, 3 MB, 4 round trips",
            $"{requests} requests, {megabytes:0.00} MB, {trips} round trips",
            requests <= 30 && megabytes <= 3 && trips <= 4
        );
    }

    private static async Task AskForAbsentAsync(Report report, SealedArchive archive)
    {
        var numbers = Enumerable.Range(0, AbsentLookups).ToList();
        var hashes = numbers.Select(number => Convert.ToHexStringLower(SHA256.HashData(BitConverter.GetBytes(number))));
        var addresses = numbers.Select(number => Addresses.Account($"absent {number}"));
        var lookups = hashes
            .Select(hash => Lookup.ByTransaction("A hash", hash))
            .Concat(addresses.Select(address => Lookup.ByAddress("An address", address)));

        await using var app = await archive.Site.StartCountedAsync();
        archive.Site.Proxy.Latency = TimeSpan.Zero;
        foreach (var kind in lookups.GroupBy(lookup => lookup.Name))
        {
            var dataReads = 0;
            foreach (var lookup in kind)
            {
                var requests = await archive.Site.RequestsOfAsync(() => lookup.AskAsync(app, "desc"));
                dataReads += requests.Count(Usage.ReadsData);
            }

            report.Target(
                $"{kind.Key} that is not among {archive.History.Events:N0} events",
                "data is read only for a rare false hit, taken as 2 in 100",
                $"{dataReads} reads in {AbsentLookups} lookups",
                dataReads <= 2
            );
        }
    }

    private sealed record Cost(int Requests, int DataReads, long Bytes, int RoundTrips);
}
