namespace Ingestor.Benchmarks.Traffic;

/// <summary>
/// Seeded ledgers whose proportions are fitted to nine consecutive ledgers of mainnet from June 2026. The scenario
/// <c>size</c> sets the two side by side.
/// </summary>
internal sealed class FittedTraffic
{
    /// <summary>A ledger takes transactions until it has this many events, which makes about 670.</summary>
    public const int LeastEventsInALedger = 660;

    private const int AirdropSize = 85;
    private const int TradedTokens = 200;
    private const int AllAccounts = 5_000_000;

    private static readonly Val Fee = Val.Symbol("fee");
    private static readonly Val Transfer = Val.Symbol("transfer");
    private static readonly Val UpdateReserves = Val.Symbol("update_reserves");
    private static readonly long[] UsualFees = [100, 100, 100, 100, 100, 100, 100, 100, 100, 200, 200, 300];

    private readonly Random random = new(1);
    private readonly Val[] regulars = Many(10_000, Addresses.Account);
    private readonly Val[] liquidityPools = Many(1000, Addresses.LiquidityPool);
    private readonly Val[] exchanges = Many(40, Addresses.Contract);
    private readonly Token lumens;
    private readonly Token[] tokens;
    private int balances;
    private int lastTraded;

    public FittedTraffic(SimChain chain)
    {
        lumens = Deploy(chain, "native");
        tokens =
        [
            .. Enumerable
                .Range(0, 1000)
                .Select(number => Deploy(chain, $"T{number:X}:{Addresses.Account($"issuer {number / 3}")}")),
        ];
    }

    public List<SimTransaction> NextLedger()
    {
        List<SimTransaction> transactions = [Airdrop()];
        var events = transactions[0].Events.Count;
        while (events < LeastEventsInALedger)
        {
            var transaction = NextTransaction();
            transactions.Insert(random.Next(transactions.Count + 1), transaction);
            events += transaction.Events.Count;
        }

        return transactions;
    }

    private static Val[] Many(int count, Func<int, string> address) =>
        [.. Enumerable.Range(0, count).Select(number => Val.Address(address(number)))];

    private static Token Deploy(SimChain chain, string asset) =>
        new(chain.Contracts.DeployAsset(asset), Val.String(asset));

    // Most transactions leave nothing but their fee: they fail, or only place an offer.
    private SimTransaction NextTransaction() =>
        random.Next(1000) switch
        {
            < 470 => new(Charge(Account())) { Successful = false },
            < 745 => new(Charge(Account())),
            < 840 => Call(),
            < 850 => Swap(),
            < 912 => Payments(),
            _ => Trade(),
        };

    private SimTransaction Call()
    {
        var payer = Account();
        return new(Charge(payer, 288_790), Refund(payer)) { Successful = OneIn(3) };
    }

    private SimTransaction Swap()
    {
        var payer = Account();
        var exchange = Popular(exchanges);
        var reserves = Val.Vec(Val.I128(random.NextInt64(1L << 44)), Val.I128(random.NextInt64(1L << 44)));
        return new(
            Charge(payer, random.Next(20_000, 900_000)),
            Payment(Popular(tokens), payer, exchange, Amount()),
            Payment(lumens, exchange, Popular(exchanges), Amount()),
            new SimEvent(exchange.Addresses[0], [UpdateReserves], reserves),
            Refund(payer)
        );
    }

    private SimTransaction Payments()
    {
        var payer = Account();
        var token = OneIn(2) ? lumens : Popular(tokens);
        var memo = Val.String($"memo {random.Next(300)}");
        var value = Val.Struct(("amount", Amount()), ("to_muxed_id", memo));
        var payments = Enumerable
            .Range(0, OneIn(8) ? 8 : 1)
            .Select(operation => Payment(token, payer, Account(), value) with { Operation = operation });
        return new([Charge(payer), .. payments]);
    }

    // A path payment: at each step the trader hands on what the step before brought.
    private SimTransaction Trade()
    {
        var trader = Popular(regulars);
        List<SimEvent> events = [Charge(trader)];
        var held = lumens;
        var amount = Amount();
        for (var steps = random.Next(1, OneIn(5) ? 28 : 8); steps > 0; steps--)
        {
            var number = NextTraded();
            var other = random.Next(100) < 38 ? liquidityPools[number] : Popular(regulars);
            events.Add(Payment(held, trader, other, amount));
            held = OneIn(9) ? tokens[1] : tokens[number];
            amount = Amount();
            events.Add(Payment(held, other, trader, amount));
        }

        return new(events);
    }

    // Bots go round the same markets, so that most of those are in every other ledger.
    private int NextTraded()
    {
        lastTraded = (lastTraded + random.Next(1, 3)) % TradedTokens;
        return OneIn(15) ? random.Next(tokens.Length) : lastTraded;
    }

    // Each claimable balance is an address that never comes again.
    private SimTransaction Airdrop()
    {
        var amount = Val.I128(1000);
        List<SimEvent> events = [Charge(regulars[0], 100 * AirdropSize)];
        for (var operation = 0; operation < AirdropSize; operation++)
        {
            var balance = Val.Address(Addresses.ClaimableBalance(balances++));
            events.Add(Payment(tokens[0], regulars[0], balance, amount) with { Operation = operation });
        }

        return new(events);
    }

    private SimEvent Charge(Val payer) => Charge(payer, UsualFees[random.Next(UsualFees.Length)]);

    private SimEvent Charge(Val payer, long fee) =>
        new(lumens.Contract, [Fee, payer], Val.I128(fee)) { Stage = EventStage.BeforeAllTransactions };

    private SimEvent Refund(Val payer) =>
        Charge(payer, -269_817 - random.Next(3)) with
        {
            Stage = EventStage.AfterAllTransactions,
        };

    private static SimEvent Payment(Token token, Val from, Val to, Val value) =>
        new(token.Contract, [Transfer, from, to, token.Asset], value);

    // Bots repeat a few round amounts.
    private Val Amount() =>
        Val.I128(OneIn(3) ? 1000 * random.Next(1, 20) : random.NextInt64(1, 1L << random.Next(10, 38)));

    private Val Account() => OneIn(7) ? Val.Address(Addresses.Account(random.Next(AllAccounts))) : Popular(regulars);

    // The chance of an item falls as one over its place.
    private T Popular<T>(T[] items) => items[(int)Math.Pow(items.Length, random.NextDouble()) - 1];

    private bool OneIn(int odds) => random.Next(odds) == 0;

    private sealed record Token(string Contract, Val Asset);
}
