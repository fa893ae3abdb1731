using Ingestor.Functions.Hosting;
using Ingestor.Simulation;
using Microsoft.Extensions.DependencyInjection;

namespace Ingestor.Tests.Support;

/// <summary>
/// A simulated network and an empty archive on real Azurite, for one test. It ends whatever it started.
/// </summary>
internal sealed class World : IAsyncDisposable
{
    private readonly Stack<IAsyncDisposable> started = [];

    private World(SimNode node, StorageProxy storage)
    {
        (Node, Storage) = (node, storage);
        started.Push(node);
        started.Push(storage);
    }

    public static string A { get; } = Addresses.Contract("a");

    public static string B { get; } = Addresses.Contract("b");

    public static string C { get; } = Addresses.Contract("c");

    public SimNode Node { get; }

    public SimChain Chain => Node.Chain;

    public StorageProxy Storage { get; }

    public string Prefix { get; } = Azurite.NewPrefix();

    /// <summary>This archive's blobs, past the proxy.</summary>
    public StoredBlobs Blobs => new(Storage.Azurite, Prefix);

    /// <summary>This archive's history queue, past the proxy.</summary>
    public StoredQueue Queue => new(Storage.Azurite, Prefix);

    /// <summary>The clock of the apps in this process.</summary>
    public SkippingClock Clock { get; } = new();

    public static async Task<World> StartAsync(RpcVersion version = RpcVersion.V28, SimChain? chain = null) =>
        new(await SimNode.StartAsync(chain ?? new SimChain(), version), await AzuriteFixture.NewProxyAsync());

    public T Own<T>(T resource)
        where T : IAsyncDisposable
    {
        started.Push(resource);
        return resource;
    }

    /// <summary>Another node on the same chain.</summary>
    public async Task<SimNode> AddNodeAsync(RpcVersion version = RpcVersion.V28) =>
        Own(await SimNode.StartAsync(Chain, version));

    /// <summary>
    /// Closes ledgers up to this one, with an event of each contract in every <paramref name="every"/>th.
    /// </summary>
    public void CloseThrough(uint ledger, int every, params string[] contracts)
    {
        while (Chain.Latest < ledger)
        {
            var next = Chain.Latest + 1;
            Chain.Close(
                next % every == 0
                    ? contracts.Select(contract =>
                        SimEvent.Named(contract, "tick", Val.U32(next), Val.Address(Addresses.Account((int)next % 3)))
                    )
                    : []
            );
        }
    }

    /// <summary>Makes the node slow by the apps' clock, so that a tick runs out of time without any waiting.</summary>
    public void MakeEachRequestTake(TimeSpan time) =>
        Node.BeforeRequest = _ =>
        {
            Clock.Skip(time);
            return Task.CompletedTask;
        };

    /// <summary>
    /// Settings for this archive: from the oldest ledger, with the admin key, and a timer that leaves the ticks to the
    /// test.
    /// </summary>
    public Dictionary<string, string?> Settings(params (string Name, string? Value)[] changes)
    {
        var settings = new Dictionary<string, string?>
        {
            ["STELLAR_RPC_URL"] = Node.Url,
            ["STORAGE_CONNECTION"] = Storage.ConnectionString,
            ["TABLE_PREFIX"] = Prefix,
            ["START_LEDGER"] = "oldest",
            ["ADMIN_API_KEY"] = ApiClient.AdminKey,
            ["POLL_SCHEDULE"] = "0 0 0 29 2 *",
            ["INDEXER_STALL_TIMEOUT_SECS"] = "3600",
            ["PORT"] = "0",
        };
        foreach (var (name, value) in changes)
        {
            settings[name] = value;
        }

        return settings;
    }

    /// <summary>Starts an instance on this archive. Starting another is a restart, or a second instance.</summary>
    public Task<TestApp> StartAppAsync(params (string Name, string? Value)[] settings) =>
        StartAppAsync(null, null, settings);

    /// <param name="tune">Changes options that have no setting.</param>
    /// <param name="register">Adds or replaces services.</param>
    public async Task<TestApp> StartAppAsync(
        Func<AppSettings, AppSettings>? tune,
        Action<IServiceCollection>? register,
        params (string Name, string? Value)[] settings
    ) => Own(await TestApp.StartAsync(Settings(settings), Clock, tune, register));

    /// <summary>Starts an instance, and has it catch up.</summary>
    public async Task<TestApp> IngestAsync(params (string Name, string? Value)[] settings)
    {
        var app = await StartAppAsync(settings);
        await app.CatchUpAsync();
        return app;
    }

    /// <summary>Makes an archive of A and B in every fifth ledger up to 60, that lacks 21 to 39.</summary>
    public async Task<TestApp> IngestWithGapAsync(params (string Name, string? Value)[] settings)
    {
        CloseThrough(20, every: 5, A, B);
        var app = await IngestAsync(settings);
        CloseThrough(60, every: 5, A, B);
        Node.OldestLedger = 40;
        Assert.Equal("21-39", (await app.CatchUpAsync()).Ranges("gaps"));
        return app;
    }

    public async ValueTask DisposeAsync()
    {
        while (started.TryPop(out var resource))
        {
            await resource.DisposeAsync();
        }

        Assert.Empty(Storage.Violations);
    }
}

/// <summary>The real time, which a test can move ahead instead of waiting.</summary>
internal sealed class SkippingClock : TimeProvider
{
    private long skippedTicks;

    public void Skip(TimeSpan time) => Interlocked.Add(ref skippedTicks, time.Ticks);

    public override DateTimeOffset GetUtcNow() => base.GetUtcNow().AddTicks(Interlocked.Read(ref skippedTicks));

    public override long GetTimestamp() =>
        base.GetTimestamp()
        + (long)(TimeSpan.FromTicks(Interlocked.Read(ref skippedTicks)).TotalSeconds * TimestampFrequency);
}
