using static Ingestor.Simulation.SpecType;

namespace Ingestor.Simulation;

/// <summary>The demo's factory, which now and then makes a pool, and the deposits in those pools.</summary>
internal sealed class DemoFactory(SimChain chain)
{
    private const long Unit = 10_000_000;

    // A few in the history, and after it one about every three minutes.
    private const int LedgersPerPoolInHistory = 450;
    private const int LedgersPerPool = 36;

    private readonly Random random = new(2);
    private readonly List<string> pools = [];

    public static Executable Code { get; } =
        Executable.FromSpec(
            new SpecBuilder()
                .Function("create_pool", Address, ("fee", U32))
                .Event("NewPool", ["new_pool"], [], [("fee", U32), ("pool", Address)], SpecDataFormat.Map)
        );

    private static Executable PoolCode { get; } =
        Executable.FromSpec(
            new SpecBuilder()
                .Function("deposit", null, ("from", Address), ("shares", I128))
                .Event("Opened", ["opened"], [], [("fee", U32)])
                .Event("Deposit", ["deposit"], [("from", Address)], [("shares", I128)])
        );

    /// <summary>Call it just before that ledger closes.</summary>
    public SimTransaction[] Next(uint ledger)
    {
        var isHistory = ledger <= DemoNetwork.HistoryLedgers;
        if (ledger % (isHistory ? LedgersPerPoolInHistory : LedgersPerPool) == 0)
        {
            return [CreatePool()];
        }

        return pools.Count > 0 && random.OneIn(isHistory ? 60 : 8) ? [Deposit()] : [];
    }

    private SimTransaction CreatePool()
    {
        var pool = Addresses.Contract($"pool {pools.Count}");
        var fee = Val.U32(random.Pick<uint>([5, 30, 100]));
        chain.Contracts.DeployInNextLedger(pool, PoolCode);
        pools.Add(pool);
        return new(
            SimEvent.Named(pool, "opened", fee),
            SimEvent.Named(DemoNetwork.Factory, "new_pool", Val.Struct(("fee", fee), ("pool", Val.Address(pool))))
        )
        {
            Call = new(DemoNetwork.Factory, "create_pool", fee) { ReturnValue = Val.Address(pool) },
        };
    }

    private SimTransaction Deposit()
    {
        var pool = random.Pick(pools);
        var source = random.Pick(DemoNetwork.Accounts);
        var shares = Val.I128(random.Next(1, 200) * Unit);
        return new(SimEvent.Named(pool, "deposit", shares, Val.Address(source)))
        {
            Source = source,
            Call = new(pool, "deposit", Val.Address(source), shares),
        };
    }
}
