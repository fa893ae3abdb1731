namespace Ingestor.Simulation;

/// <summary>
/// A network to try the product on: a counter, tokens, a pool and a factory, with history, and a new ledger every five seconds.
/// </summary>
public sealed class DemoNetwork : IAsyncDisposable
{
    public const string Passphrase = SimChain.DefaultPassphrase;

    /// <summary>How many ledgers lie behind a network that starts from <see cref="NewGenesis"/>.</summary>
    public const int HistoryLedgers = 2000;

    private static readonly TimeSpan Pace = TimeSpan.FromSeconds(5);

    private readonly PeriodicTimer timer = new(TimeSpan.FromMilliseconds(250));
    private readonly DemoTraffic traffic;
    private readonly DemoFactory factory;
    private readonly Func<uint, uint, uint>? skipPause;
    private readonly Task closing;
    private SimLake? lake;

    private DemoNetwork(SimNode node, Func<uint, uint, uint>? skipPause)
    {
        (Node, this.skipPause) = (node, skipPause);

        // Pauses take no memory, so a network that has them forgets nothing, and a long one leaves no gap in an
        // archive.
        Node.Retention = skipPause is null ? Node.Retention : int.MaxValue;
        traffic = new DemoTraffic(Chain);
        factory = new DemoFactory(Chain);
        Chain.Contracts.Deploy(Factory, DemoFactory.Code);
        Chain.Contracts.Deploy(Counter, DemoContracts.Counter);
        Chain.Contracts.Deploy(Token, DemoContracts.Token, new SimToken("ORBIT", "Orbit Points", 7).OpenZeppelin);
        Chain.Contracts.Deploy(Pool, DemoContracts.Pool);
        Chain.Contracts.DeployAsset("native");
        Chain.Contracts.DeployAsset(DollarAsset);
        CloseDueLedgers();
        closing = KeepClosingAsync();
    }

    public static string Counter { get; } = Addresses.Contract("counter");

    /// <summary>A SEP-41 token with a spec. Transfers that its sender cannot cover fail.</summary>
    public static string Token { get; } = Addresses.Contract("token");

    /// <summary>Swaps lumens and dollars.</summary>
    public static string Pool { get; } = Addresses.Contract("pool");

    /// <summary>Makes more pools, and tells of each in <c>value.pool</c> of an event <c>new_pool</c>.</summary>
    public static string Factory { get; } = Addresses.Contract("pool factory");

    public static string DollarAsset { get; } = $"USDC:{Addresses.Account("issuer")}";

    public static string Dollars { get; } = Addresses.AssetContract(DollarAsset);

    public static string Lumens { get; } = Addresses.AssetContract("native");

    public static IReadOnlyList<string> Accounts { get; } = [.. Enumerable.Range(0, 8).Select(Addresses.Account)];

    public SimNode Node { get; }

    public SimChain Chain => Node.Chain;

    public string Url => Node.Url;

    /// <summary>
    /// A genesis that gives a network its history as of now. Keep it, to get the same chain after a restart.
    /// </summary>
    public static DateTimeOffset NewGenesis() =>
        DateTimeOffset.FromUnixTimeSeconds((DateTimeOffset.UtcNow - (HistoryLedgers * Pace)).ToUnixTimeSeconds());

    /// <param name="genesis">When the first ledger closed. It decides the whole chain.</param>
    /// <param name="port">Zero takes a free one.</param>
    /// <param name="skipPause">
    /// Given the next ledger and the last one that is due, names the first that is not part of a pause. A pause has no
    /// traffic.
    /// </param>
    public static async Task<DemoNetwork> StartAsync(
        DateTimeOffset genesis,
        int port = 0,
        Func<uint, uint, uint>? skipPause = null
    ) => new(await SimNode.StartAsync(new SimChain(Passphrase, start: genesis, pace: Pace), port: port), skipPause);

    /// <summary>Makes the node forget most of the history, and returns the URL of a slow lake that has all of it.</summary>
    public async Task<string> MoveHistoryToLakeAsync()
    {
        lake = await SimLake.StartAsync(Chain);

        // Reading it then takes about five seconds, in which its speed and the time left show.
        lake.Latency = TimeSpan.FromMilliseconds(200);
        Node.OldestLedger = HistoryLedgers * 3 / 4;
        return lake.Url;
    }

    public async ValueTask DisposeAsync()
    {
        timer.Dispose();
        await closing;
        await Node.DisposeAsync();
        await (lake?.DisposeAsync() ?? ValueTask.CompletedTask);
    }

    private async Task KeepClosingAsync()
    {
        while (await timer.WaitForNextTickAsync())
        {
            CloseDueLedgers();
        }
    }

    private void CloseDueLedgers()
    {
        var due = Chain.First + (long)((DateTimeOffset.UtcNow - Chain.CloseTime(Chain.First)) / Pace);
        for (var ledger = Chain.Latest + 1; ledger <= due; ledger++)
        {
            if (skipPause?.Invoke(ledger, (uint)due) is { } resumed && resumed > ledger)
            {
                ledger = Chain.AdvanceTo((uint)Math.Min(resumed - 1, due));
                continue;
            }

            // Ledgers that the node has already forgotten still move the balances, but are not worth their memory.
            SimTransaction[] transactions = [.. traffic.Next(ledger), .. factory.Next(ledger)];
            Chain.Close(due - ledger < Node.Retention ? transactions : []);
        }
    }
}
