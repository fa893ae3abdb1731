namespace Ingestor.Benchmarks.Scenarios;

/// <summary>
/// What following the tip costs, where each tick brings one ledger and batches are small. The monthly estimate rests on
/// this.
/// </summary>
internal static class Tip
{
    private const int RowLedgers = 20;
    private const int SealingLedgers = 40;

    // A history that starts the sealing of every busy archive here, and meets most contracts.
    private const int FirstLedgers = 60;

    // What the planning ledger takes in rows alone.
    private const int RequestsInRows = 98;
    private const double LedgersInAMonth = 30 * 24 * 3600 / 5;

    public static async Task RunAsync(Bench bench)
    {
        bench.Report.Method(
            $"""
            A ledger a tick, through the proxy. Archives in rows count {RowLedgers} ledgers, and the proxy acknowledges
            their index rows without storing them. Archives that seal start with no rows and count {SealingLedgers}
            ledgers, one every 5 s, and all that follows until those are sealed and merged and their rows are deleted.
            """
        );
        var sparse = Workloads.Sparse(new SimChain());
        sparse.Close(2 * RowLedgers);
        var planning = Bench.Planning((FirstLedgers + SealingLedgers) * 1000);
        using var mainnet = History.Mainnet((FirstLedgers + SealingLedgers) * 700);

        Archive quiet = new("One quiet contract", sparse.Chain) { Watched = sparse.Contracts };
        Archive protocol = new("A busy protocol", planning.Chain) { Watched = [.. planning.Contracts.Skip(1).Take(5)] };
        Archive allPlanning = new("Planning", planning.Chain);
        Archive allMainnet = new("Mainnet", mainnet.Chain) { Tape = mainnet.Tape };

        Add(bench.Report, quiet.Name, await InRowsAsync(bench, quiet));
        Add(bench.Report, $"{protocol.Name}, in rows", await InRowsAsync(bench, protocol, Bench.RowsOnly));
        Add(bench.Report, $"{allPlanning.Name}, in rows", await InRowsAsync(bench, allPlanning, Bench.RowsOnly));
        var mainnetInRows = await InRowsAsync(bench, allMainnet, Bench.RowsOnly);
        Add(bench.Report, $"{allMainnet.Name}, in rows", mainnetInRows);

        // Nothing here is timed, so they can wait side by side.
        Archive[] sealing = [protocol, allPlanning, allMainnet];
        var costs = await Task.WhenAll(sealing.Select(archive => SealingAsync(bench, archive)));
        foreach (var (archive, cost) in sealing.Zip(costs))
        {
            Add(bench.Report, $"{archive.Name}, sealing", cost);
        }

        AddTarget(bench.Report, "planning", costs[1], RequestsInRows);
        AddTarget(bench.Report, "mainnet", costs[2], mainnetInRows.RequestsALedger);
    }

    private static async Task<Cost> InRowsAsync(Bench bench, Archive archive, params (string, string)[] settings)
    {
        await using var site = await archive.NewSiteAsync(bench, through: RowLedgers);
        site.DiscardIndexRows();
        await using var app = await site.StartCountedAsync([archive.WatchList, .. settings]);
        var before = await site.CatchUpAsync(app, archive.CountThrough(RowLedgers));
        var requests = await site.RequestsOfAsync(async () =>
        {
            for (var followed = 0; followed < RowLedgers; followed++)
            {
                await FollowAsync(site, app, archive);
            }
        });

        // Rows of the State table are overwritten, and so do not add up.
        var added = requests.Where(request => !Account.IsState(request.Table)).Sum(Usage.BytesWritten);
        var events = archive.CountThrough(site.Node.LatestLedger) - before.Events;
        return new(RowLedgers, events, site.Node.Count(), requests, added);
    }

    private static async Task<Cost> SealingAsync(Bench bench, Archive archive)
    {
        await using var site = await archive.NewSiteAsync(bench, through: FirstLedgers);
        await using var app = await site.StartCountedAsync(archive.WatchList);
        await site.CatchUpAsync(app, archive.CountThrough(FirstLedgers));
        var before = await app.SealAllAsync();
        if (await site.Account.CountRowsAsync() > 0)
        {
            await site.SealAndDeleteAsync(app);
        }

        var requests = await site.RequestsOfAsync(async () =>
        {
            // Deletion goes by the clock, so at a faster pace more ledgers would share its batches.
            for (var followed = 0; followed < SealingLedgers; followed++)
            {
                await Task.WhenAll(FollowAsync(site, app, archive), Task.Delay(App.PollPeriod));
            }

            await site.SealAndDeleteAsync(app);
        });
        var after = await app.StatusAsync();
        var added = after.SealedBytes - before.SealedBytes;
        return new(SealingLedgers, after.Events - before.Events, site.Node.Count(), requests, added);
    }

    private static async Task FollowAsync(Site site, App app, Archive archive)
    {
        var status = await site.FollowLedgerAsync(app);
        var events = archive.CountThrough(site.Node.LatestLedger);
        Bench.Require(status.Events == events, $"the archive does not hold {events} events: {status}");
    }

    private static void Add(Report report, string name, Cost cost)
    {
        double ledgers = cost.Ledgers;
        report.Table(
            "Following the tip, per ledger",
            "Archive",
            "Events",
            "RPC calls",
            "Table requests",
            "Blob requests",
            "Rows written",
            "Bytes added",
            "Requests a month",
            "GB added a month"
        )([
            name,
            $"{cost.Events / ledgers:#,0.##}",
            $"{cost.RpcCalls / ledgers:0.##}",
            $"{cost.Requests.Count(request => !request.IsBlob) / ledgers:0.##}",
            $"{cost.Requests.Count(request => request.IsBlob) / ledgers:0.##}",
            $"{StorageCounts.Of(cost.Requests).RowsWritten / ledgers:#,0.##}",
            $"{cost.BytesAdded / ledgers:N0}",
            $"{cost.RequestsALedger * LedgersInAMonth / 1e6:0.0} million",
            $"{cost.BytesAdded / ledgers * LedgersInAMonth / 1e9:0.##}",
        ]);
        Usage.AddByKind(report, $"{name}, per ledger", cost.Requests, ledgers);
    }

    private static void AddTarget(Report report, string workload, Cost cost, double inRows) =>
        report.Target(
            $"Storage requests for a {workload} ledger at the tip, with sealing and deletion",
            $"no more than the {inRows:0} of rows alone",
            $"{cost.RequestsALedger:0.0}",
            cost.RequestsALedger <= inRows
        );

    private sealed record Archive(string Name, SimChain Chain)
    {
        public EventTape? Tape { get; init; }

        /// <summary>Empty for all contracts.</summary>
        public IReadOnlyList<string> Watched { get; init; } = [];

        public (string, string) WatchList => ("CONTRACT_IDS", string.Join(',', Watched));

        public int CountThrough(uint ledger) =>
            Tape?.CountThrough(ledger)
            ?? Chain.Events(to: ledger).Count(e => Watched.Count == 0 || Watched.Contains(e.ContractId));

        public async Task<Site> NewSiteAsync(Bench bench, uint through)
        {
            var site = await bench.NewSiteAsync(Chain);
            site.Node.Tape = Tape;
            site.Node.FrozenAt = through;
            return site;
        }
    }

    private sealed record Cost(
        int Ledgers,
        long Events,
        int RpcCalls,
        IReadOnlyList<StorageRequest> Requests,
        long BytesAdded
    )
    {
        public double RequestsALedger => (double)Requests.Count / Ledgers;
    }
}
