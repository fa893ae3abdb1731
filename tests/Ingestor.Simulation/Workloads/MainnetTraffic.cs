namespace Ingestor.Simulation;

/// <summary>
/// Ledgers shaped like mainnet's: 300 fees, 100 refunds, 240 payments of lumens and 360 transfers of other tokens.
/// </summary>
internal sealed class MainnetTraffic
{
    private static readonly Val Fee = Val.Symbol("fee"),
        Transfer = Val.Symbol("transfer"),
        Native = Val.String("native");

    private readonly Random random;
    private readonly string lumens;
    private readonly (string Contract, Val Asset)[] tokens;
    private readonly Val[] accounts =
    [
        .. Enumerable.Range(0, 20_000).Select(number => Val.Address(Addresses.Account(number))),
    ];

    public MainnetTraffic(SimChain chain, Random random)
    {
        this.random = random;
        lumens = chain.Contracts.DeployAsset("native");
        tokens =
        [
            .. Enumerable
                .Range(0, 60)
                .Select(number => $"T{number}:{Addresses.Account("issuer")}")
                .Select(asset => (chain.Contracts.DeployAsset(asset), Val.String(asset))),
        ];
        Workload = new(
            chain,
            [lumens, .. tokens.Select(token => token.Contract)],
            [.. accounts.Select(account => account.Addresses[0])],
            ["fee", "transfer"],
            () => Enumerable.Range(0, 300).Select(Transaction)
        );
    }

    public Workload Workload { get; }

    // Every third transaction calls a contract. In each fifteen there are twelve payments of lumens and eighteen of
    // tokens.
    private SimTransaction Transaction(int number)
    {
        var payer = random.Pick(accounts);
        var isCall = number % 3 == 0;
        List<SimEvent> events =
        [
            new(lumens, [Fee, payer], Val.I128(random.Next(100, 100_000))) { Stage = EventStage.BeforeAllTransactions },
        ];
        if (number % 5 != 0)
        {
            events.Add(Payment(lumens, Native, payer));
        }

        for (var count = isCall ? (number % 5 < 3 ? 4 : 3) : 0; count > 0; count--)
        {
            // Squaring favours the first tokens, as real traffic favours a few.
            var (contract, asset) = tokens[(int)(Math.Pow(random.NextDouble(), 2) * tokens.Length)];
            events.Add(Payment(contract, asset, payer));
        }

        if (!isCall)
        {
            return new(events) { Source = payer.Addresses[0] };
        }

        var last = events[^1];
        events.Add(
            new(lumens, [Fee, payer], Val.I128(-random.Next(1, 100))) { Stage = EventStage.AfterAllTransactions }
        );
        return new(events)
        {
            Source = payer.Addresses[0],
            Call = new(last.ContractId!, "transfer", payer, last.Topics[2], last.Value),
        };
    }

    // One payment in six goes to one of twenty busy accounts.
    private SimEvent Payment(string contract, Val asset, Val from) =>
        new(
            contract,
            [Transfer, from, accounts[random.Next(random.OneIn(6) ? 20 : accounts.Length)], asset],
            Val.I128(random.NextInt64(1, 100_000_000_000))
        );
}
