namespace Ingestor.Simulation;

/// <summary>A network to try the product on: a counter, tokens and a pool, with history, and a new ledger every five seconds.</summary>
public sealed class DemoNetwork : IAsyncDisposable
{
    public const string Passphrase = SimChain.DefaultPassphrase;

    /// <summary>How many ledgers lie behind a network that starts from <see cref="NewGenesis"/>.</summary>
    public const int HistoryLedgers = 2000;

    private static readonly TimeSpan Pace = TimeSpan.FromSeconds(5);

    private readonly PeriodicTimer timer = new(TimeSpan.FromMilliseconds(250));
    private readonly DemoTraffic traffic;
    private readonly Task closing;

    private DemoNetwork(SimNode node)
    {
        Node = node;
        traffic = new DemoTraffic(Chain);
        Chain.Contracts.Deploy(Counter, DemoContracts.Counter);
        Chain.Contracts.Deploy(Token, DemoContracts.Token);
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

    public static string DollarAsset { get; } = $"USD:{Addresses.Account("issuer")}";

    public static string Dollars { get; } = Addresses.AssetContract(DollarAsset);

    public static string Lumens { get; } = Addresses.AssetContract("native");

    public static IReadOnlyList<string> Accounts { get; } = [.. Enumerable.Range(0, 8).Select(Addresses.Account)];

    public SimNode Node { get; }

    public SimChain Chain => Node.Chain;

    public string Url => Node.Url;

    /// <summary>A genesis that gives a network its history as of now. Keep it, to get the same chain after a restart.</summary>
    public static DateTimeOffset NewGenesis() => DateTimeOffset.FromUnixTimeSeconds((DateTimeOffset.UtcNow - (HistoryLedgers * Pace)).ToUnixTimeSeconds());

    /// <param name="genesis">When the first ledger closed. It decides the whole chain.</param>
    /// <param name="port">Zero takes a free one.</param>
    public static async Task<DemoNetwork> StartAsync(DateTimeOffset genesis, int port = 0) =>
        new(await SimNode.StartAsync(new SimChain(Passphrase, start: genesis, pace: Pace), port: port));

    public async ValueTask DisposeAsync()
    {
        timer.Dispose();
        await closing;
        await Node.DisposeAsync();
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
            // Ledgers that the node has already forgotten still move the balances, but are not worth their memory.
            var transactions = traffic.Next(ledger);
            Chain.Close(due - ledger < Node.Retention ? transactions : []);
        }
    }
}
