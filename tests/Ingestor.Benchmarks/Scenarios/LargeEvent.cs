namespace Ingestor.Benchmarks.Scenarios;

/// <summary>What one event with hundreds of addresses makes the app write.</summary>
internal static class LargeEvent
{
    // An address takes 44 bytes, so these make 16 KB.
    private const int AddressCount = 370;

    public static async Task RunAsync(Bench bench)
    {
        bench.Report.Method(
            """
            A ledger with one event, whose value is 370 accounts in 16 KB, arrives at the tip of a live archive. Bytes
            are all the rows and blobs written from then until it is sealed. It must then be found by its last address.
            """
        );
        var rows = await MeasureAsync(bench, "false", app => app.TickAsync());
        var bytes = await MeasureAsync(bench, "true", app => app.SealAllAsync());
        bench.Report.Target(
            "Written for a 16 KB event with 370 addresses, `SEAL_HISTORY=true`",
            "under 1 MB",
            $"{bytes / 1e6:0.000} MB ({rows / 1e6:0.0} MB with `false`)",
            bytes < 1e6
        );
    }

    private static async Task<long> MeasureAsync(Bench bench, string sealHistory, Func<App, Task> settle)
    {
        var chain = new SimChain();
        var contract = Addresses.Contract(1);
        chain.Close(SimEvent.Named(contract, "start"));
        await using var site = await bench.NewSiteAsync(chain);
        await using var app = await site.StartCountedAsync(("SEAL_HISTORY", sealHistory));
        await site.CatchUpAsync(app, events: 1);
        await settle(app);

        var accounts = Enumerable.Range(0, AddressCount).Select(Addresses.Account).ToList();
        chain.Close(SimEvent.Named(contract, "airdrop", Val.Vec([.. accounts.Select(Val.Address)])));
        var requests = await site.RequestsOfAsync(async () =>
        {
            await site.CatchUpAsync(app, events: 2);
            await settle(app);
        });

        var page = await app.GetAsync($"v1/events?address={accounts[^1]}");
        Bench.Require(page.GetProperty("data").GetArrayLength() == 1, "the event is not found by its last address");
        Usage.AddByKind(bench.Report, $"`SEAL_HISTORY={sealHistory}`", requests, units: 1);
        return requests.Sum(Usage.BytesWritten);
    }
}
