namespace Ingestor.Benchmarks.Rig;

/// <summary>A simulated node and a storage account, on which instances of the app can be started.</summary>
internal sealed class Site(string appFolder, SimNode node, Azurite azurite, StorageProxy proxy) : IAsyncDisposable
{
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
    /// those rows, and Azurite, which slows down as it fills, is too slow for those of 200,000 events.
    /// </summary>
    public void DiscardIndexRows() =>
        proxy.Discards = request => request.Table.Contains("By", StringComparison.Ordinal);

    /// <summary>The storage requests that some work makes.</summary>
    public async Task<StorageCounts> CountAsync(Func<Task> work)
    {
        proxy.ClearRequests();
        node.ClearRequests();
        await work();
        Bench.Require(
            proxy.Violations.Count == 0,
            $"Azure would have refused a request: {string.Join("; ", proxy.Violations)}"
        );
        return proxy.Counts;
    }

    public async ValueTask DisposeAsync()
    {
        await proxy.DisposeAsync();
        await azurite.DisposeAsync();
        await node.DisposeAsync();
    }
}
