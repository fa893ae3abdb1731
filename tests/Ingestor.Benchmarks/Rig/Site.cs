namespace Ingestor.Benchmarks.Rig;

/// <summary>A simulated node and a storage account, on which instances of the app can be started.</summary>
internal sealed class Site(string appFolder, SimNode node, Azurite azurite, StorageProxy proxy) : IAsyncDisposable
{
    // Sealed rows stay for 45 s, for the requests that may still be reading them.
    private static readonly TimeSpan RowsOutliveSealing = TimeSpan.FromSeconds(50);
    private const int MaxTicksToDelete = 36;

    public Account Account { get; } = new(azurite);

    public SimNode Node => node;

    public Azurite Azurite => azurite;

    public StorageProxy Proxy => proxy;

    /// <summary>For times: an instance that talks straight to Azurite.</summary>
    public Task<App> StartAsync(params (string Name, string Value)[] settings) =>
        App.StartAsync(
            appFolder,
            [("STELLAR_RPC_URL", node.Url), ("STORAGE_CONNECTION", azurite.ConnectionString), .. settings]
        );

    /// <summary>For counts: an instance whose requests pass the proxy.</summary>
    public Task<App> StartCountedAsync(params (string Name, string Value)[] settings) =>
        StartAsync([("STORAGE_CONNECTION", proxy.ConnectionString), .. settings]);

    /// <summary>
    /// Has the proxy count and acknowledge the batches of the index tables without storing them. Ingestion never reads
    /// those rows, and Azurite slows down as it fills.
    /// </summary>
    public void DiscardIndexRows() =>
        proxy.Discards = request => request.Table.Contains("By", StringComparison.Ordinal);

    public Task<CatchUpRun> CatchUpAsync(App app, int events) => CatchUpRun.MeasureAsync(this, app, events);

    /// <summary>Catches up in a new process that talks straight to Azurite.</summary>
    public async Task<CatchUpRun> CatchUpAsync(int events, params (string Name, string Value)[] settings)
    {
        await using var app = await StartAsync(settings);
        return await CatchUpAsync(app, events);
    }

    /// <summary>Lets a frozen node take one more ledger of its chain.</summary>
    public void RevealLedger()
    {
        Bench.Require(node.FrozenAt < node.Chain.Latest, "the chain has no further ledger");
        node.FrozenAt++;
    }

    /// <summary>Reveals a ledger, and has the app take it in one tick.</summary>
    public async Task<Status> FollowLedgerAsync(App app)
    {
        RevealLedger();
        var status = await app.TickAsync();
        Bench.Require(status.IsLiveAt(node.LatestLedger), $"a tick did not reach the tip: {status}");
        return status;
    }

    /// <summary>Seals what is in rows, and ticks until those are deleted, as they must be.</summary>
    public async Task<Status> SealAndDeleteAsync(App app)
    {
        await app.SealAllAsync();
        await Task.Delay(RowsOutliveSealing);
        for (var ticks = 1; ; ticks++)
        {
            var status = await app.TickAsync();
            var rows = await Account.CountRowsAsync();
            if (rows == 0)
            {
                return status;
            }

            Bench.Require(ticks < MaxTicksToDelete, $"{rows} sealed rows were not deleted");
            await Task.Delay(App.PollPeriod);
        }
    }

    /// <summary>The storage requests that some work makes.</summary>
    public async Task<IReadOnlyList<StorageRequest>> RequestsOfAsync(Func<Task> work)
    {
        proxy.ClearRequests();
        node.ClearRequests();
        await work();
        Bench.Require(
            proxy.Violations.Count == 0,
            $"Azure would have refused a request: {string.Join("; ", proxy.Violations)}"
        );
        return proxy.Requests;
    }

    public async ValueTask DisposeAsync()
    {
        await proxy.DisposeAsync();
        await azurite.DisposeAsync();
        await node.DisposeAsync();
    }
}
