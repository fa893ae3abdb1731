namespace Ingestor.Simulation;

/// <summary>The demo's transactions. Counts, balances and reserves carry over from each to the next.</summary>
internal sealed class DemoTraffic(SimChain chain)
{
    private const long Unit = 10_000_000;

    private static readonly Val CountKey = Val.Symbol("COUNTER"),
        ReservesKey = Val.Symbol("Reserves");

    private readonly Random random = new(1);
    private readonly Dictionary<string, long> balances = DemoNetwork.Accounts.ToDictionary(
        account => account,
        _ => 1000 * Unit
    );
    private (long Dollars, long Lumens) reserves = (250_000 * Unit, 1_000_000 * Unit);
    private uint count;

    private Val Reserves => Val.Struct(("dollars", Val.I128(reserves.Dollars)), ("lumens", Val.I128(reserves.Lumens)));

    /// <summary>
    /// History is quiet, so that an archive catches up in seconds. After it, most ledgers have something to show.
    /// </summary>
    public SimTransaction[] Next(uint ledger)
    {
        if (ledger <= DemoNetwork.HistoryLedgers ? !random.OneIn(10) : random.OneIn(4))
        {
            return [];
        }

        var source = random.Pick(DemoNetwork.Accounts);
        var other = random.Pick(DemoNetwork.Accounts.Where(account => account != source).ToArray());
        var transaction = (count == 0 ? 0 : random.Next(4)) switch
        {
            0 => Increment(),
            1 => Payment(source, other),
            2 => TokenTransfer(source, other),
            _ => Swap(source),
        };
        SimEvent[] events = transaction.Call is null
            ? [SimEvent.Fee(chain.NativeContract, source, 100), .. transaction.Events]
            :
            [
                SimEvent.Fee(chain.NativeContract, source, random.Next(50_000, 90_000)),
                .. transaction.Events,
                SimEvent.Fee(chain.NativeContract, source, -random.Next(1000, 20_000)),
            ];
        return [transaction with { Events = events, Source = source }];
    }

    private static StorageChange InstanceChange(string contract, Executable code, Val key, Val? before, Val after) =>
        new(
            StorageKey.Instance(contract),
            before is null ? code.Instance() : code.Instance((key, before)),
            code.Instance((key, after))
        );

    private SimTransaction Increment()
    {
        var before = count == 0 ? null : Val.U32(count);
        var after = Val.U32(++count);
        return new(SimEvent.Named(DemoNetwork.Counter, "COUNTER", after, Val.Symbol("increment")))
        {
            Call = new(DemoNetwork.Counter, "increment")
            {
                ReturnValue = after,
                Changes = [InstanceChange(DemoNetwork.Counter, DemoContracts.Counter, CountKey, before, after)],
            },
        };
    }

    private SimTransaction Payment(string from, string to)
    {
        var (contract, asset) = random.OneIn(2)
            ? (DemoNetwork.Lumens, "native")
            : (DemoNetwork.Dollars, DemoNetwork.DollarAsset);
        return new(SimEvent.Transfer(contract, from, to, random.Next(1, 500) * Unit, asset));
    }

    private SimTransaction TokenTransfer(string from, string to)
    {
        var amount = random.Next(1, 600) * Unit;
        var covered = balances[from] >= amount;
        return new(SimEvent.Transfer(DemoNetwork.Token, from, to, amount))
        {
            Successful = covered,
            Call = new(DemoNetwork.Token, "transfer", Val.Address(from), Val.Address(to), Val.I128(amount))
            {
                Changes = [Credit(from, covered ? -amount : 0), Credit(to, covered ? amount : 0)],
            },
        };
    }

    private StorageChange Credit(string account, long amount) =>
        new(
            new(DemoNetwork.Token, Val.Vec(Val.Symbol("Balance"), Val.Address(account))),
            Val.I128(balances[account]),
            Val.I128(balances[account] += amount)
        );

    private SimTransaction Swap(string trader)
    {
        var (sells, paid, before) = (random.OneIn(2), random.Next(1, 400) * Unit, Reserves);
        var (reserveIn, reserveOut) = sells ? (reserves.Lumens, reserves.Dollars) : reserves;
        var received = (long)((Int128)paid * reserveOut / (reserveIn + paid));
        reserves = sells ? (reserveOut - received, reserveIn + paid) : (reserveIn + paid, reserveOut - received);

        var side = Val.U32(sells ? 1u : 0u);
        var details = Val.Struct(
            ("amount_in", Val.I128(paid)),
            ("amount_out", Val.I128(received)),
            ("reserves", Reserves),
            ("side", side)
        );
        return new(
            Leg(sells, trader, DemoNetwork.Pool, paid),
            Leg(!sells, DemoNetwork.Pool, trader, received),
            SimEvent.Named(DemoNetwork.Pool, "swap", details, Val.Address(trader))
        )
        {
            Call = new(DemoNetwork.Pool, "swap", Val.Address(trader), side, Val.I128(paid))
            {
                ReturnValue = Val.I128(received),
                Reads = [StorageKey.Instance(DemoNetwork.Lumens), StorageKey.Instance(DemoNetwork.Dollars)],
                Changes = [InstanceChange(DemoNetwork.Pool, DemoContracts.Pool, ReservesKey, before, Reserves)],
            },
        };

        static SimEvent Leg(bool lumens, string from, string to, long amount) =>
            SimEvent.Transfer(
                lumens ? DemoNetwork.Lumens : DemoNetwork.Dollars,
                from,
                to,
                amount,
                lumens ? "native" : DemoNetwork.DollarAsset
            );
    }
}
