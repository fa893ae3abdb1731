namespace Ingestor.Simulation;

/// <summary>
/// Random ledgers over so few contracts, names and addresses that any filter on them matches something.
/// </summary>
internal sealed class SmallTraffic
{
    private static readonly string[] Names = ["transfer", "mint", "swap", "Swap"];
    private static readonly string[] Contracts = [.. Enumerable.Range(0, 4).Select(Addresses.Contract)];
    private static readonly string[] Accounts = [.. Enumerable.Range(0, 5).Select(Addresses.Account)];
    private static readonly Val[] Parties =
    [
        .. Accounts.Select(Val.Address),
        Val.Address(Contracts[0]),
        Val.Address(Addresses.Muxed(Accounts[0], 7)),
        Val.Address(Addresses.Muxed(Accounts[1], ulong.MaxValue)),
        Val.Address(Addresses.LiquidityPool(0)),
        Val.Address(Addresses.ClaimableBalance(0)),
    ];

    private readonly SimChain chain;
    private readonly Random random;

    public SmallTraffic(SimChain chain, Random random)
    {
        (this.chain, this.random) = (chain, random);
        Workload = new(chain, [.. Contracts, chain.NativeContract], Accounts, [.. Names, "fee"], () =>
            random.Several(3, Transaction)
        );
    }

    public Workload Workload { get; }

    private SimTransaction Transaction()
    {
        var source = random.Pick(Accounts);
        var call = random.OneIn(3) ? null : Call();
        List<SimEvent> events =
        [
            .. random
                .Several(3, Event)
                .Select((emitted, index) => emitted with { Operation = call is null ? index : 0 }),
        ];
        if (random.OneIn(2))
        {
            events.Insert(0, SimEvent.Fee(chain.NativeContract, source, 100));
        }

        if (random.OneIn(4))
        {
            events.Add(
                SimEvent.Fee(chain.NativeContract, source, -10) with
                {
                    Stage = random.OneIn(3) ? EventStage.AfterTransaction : EventStage.AfterAllTransactions,
                }
            );
        }

        return new(events)
        {
            Source = source,
            Call = call,
            Successful = !random.OneIn(6),
            FeeBump = random.OneIn(5),
        };
    }

    private SimEvent Event()
    {
        var topics = random.Several(6, () => Value(depth: 1));
        if (topics.Length > 0 && !random.OneIn(6))
        {
            topics[0] = random.OneIn(6) ? Val.String(random.Pick(Names)) : Val.Symbol(random.Pick(Names));
        }

        return new(random.OneIn(15) ? null : random.Pick(Contracts), topics, Value(depth: 3))
        {
            Type = random.OneIn(10) ? "system" : "contract",
            RolledBack = random.OneIn(15),
        };
    }

    private SimCall Call() =>
        new(random.Pick(Contracts), random.Pick(Names), random.Several(3, () => Value(depth: 1)))
        {
            ReturnValue = Value(depth: 1),
            Reads = random.Several(1, Key),
            Changes = [.. random.Several(3, Change).DistinctBy(change => change.Key)],
        };

    private StorageKey Key() =>
        new(random.Pick(Contracts), Val.Vec(Val.Symbol("Balance"), random.Pick(Parties)), Temporary: random.OneIn(4));

    private StorageChange Change()
    {
        var (key, amount) = (Key(), random.Next(1000));
        return random.Next(4) switch
        {
            0 => new(key, null, Val.I128(amount)),
            1 => new(key, Val.I128(amount), null),
            _ => new(key, Val.I128(amount), Val.I128(-amount - 1)) { Restored = !key.Temporary && random.OneIn(3) },
        };
    }

    private Val Value(int depth) =>
        random.Next(depth > 0 ? 11 : 9) switch
        {
            0 or 1 or 2 => random.Pick(Parties),
            3 => Val.U32((uint)random.Next(3)),
            4 => Val.I128(random.OneIn(4) ? Int128.MinValue : random.Next(-1000, 1000)),
            5 => Val.Symbol(random.Pick(Names)),
            6 => Val.String(random.Pick(["native", "it's \"é\"\n", ""])),
            7 => random.Pick([Val.Void, Val.Bool(true), Val.U64(ulong.MaxValue), Val.I64(-1), Val.ContractError(7)]),

            // Bytes that look like an address, and are not one.
            8 => Val.Bytes(random.Pick(Parties).Xdr),
            9 => Val.Vec(random.Several(3, () => Value(depth - 1))),
            _ => Val.Map((Val.Symbol("amount"), Value(depth - 1)), (random.Pick(Parties), Value(depth - 1))),
        };
}
