using System.Numerics;
using Ingestor.Simulation;
using Ingestor.Tests.Support;

namespace Ingestor.Tests.Stats;

/// <summary>
/// Weeks of seeded traffic at an uneven pace, and questions about it. One token has no spec, one a spec that agrees
/// with the standard, and one is upgraded to a spec that calls its amount something else. A pool has fields of its own.
/// </summary>
internal sealed class Market
{
    private static readonly string[] Accounts = [.. Enumerable.Range(0, 4).Select(number => Addresses.Account(number))];
    private static readonly int[] Paces = [5, 5, 5, 5, 20, 50, 900, 5000, 60_000];
    private static readonly string[] Intervals = ["minute", "hour", "day", "day", "week", "month"];
    private static readonly string[] Comparisons = ["=", "!=", "<", "<=", ">", ">="];
    private static readonly string[] NumberPaths =
    [
        "amount",
        "value",
        "fields.reserves.dollars",
        "value.amount",
        "value[1]",
        "quantity",
    ];

    private readonly SimChain chain;
    private readonly Random random;

    public Market(SimChain chain, int seed)
    {
        this.chain = chain;
        random = new(seed);
        chain.Contracts.Deploy(World.B, TokenSpec("amount"));
        chain.Contracts.Deploy(World.C, TokenSpec("amount"));
        var pool = new SpecBuilder()
            .Struct("Reserves", ("dollars", SpecType.I128))
            .Event("Synced", ["sync"], [], [("reserves", SpecType.Named("Reserves"))], SpecDataFormat.Map)
            .Event("Added", ["deposit"], [("from", SpecType.Address)], [("amount", SpecType.I128)]);
        chain.Contracts.Deploy(Pool, Executable.FromSpec(pool));
    }

    public static string Pool { get; } = Addresses.Contract("pool");

    public static string[] Contracts { get; } = [World.A, World.B, World.C, Pool];

    public static Executable TokenSpec(string amount, string name = "Transfer") =>
        Executable.FromSpec(
            new SpecBuilder().Event(
                name,
                ["transfer"],
                [("from", SpecType.Address), ("to", SpecType.Address)],
                [(amount, SpecType.I128)]
            )
        );

    public void Close(int ledgers)
    {
        for (; ledgers > 0; ledgers--)
        {
            chain.SetPace(TimeSpan.FromSeconds(Any(Paces)));
            chain.Close(Enumerable.Range(0, random.Next(8)).Select(_ => AnyTransaction()).ToList());
        }
    }

    public void Upgrade() =>
        chain.Close(Transfer(World.C), chain.Contracts.Upgrade(World.C, TokenSpec("quantity")), Transfer(World.C));

    /// <summary>One that summaries can answer.</summary>
    public StatsQuestion AnyCount() =>
        new(
            Any(Intervals),
            Some(
                PlainFilter.Member("contract_id", [.. random.GetItems(Contracts, random.Next(1, 3))]),
                Any(
                    PlainFilter.Member(
                        "name",
                        [.. random.GetItems(["transfer", "transfer", "deposit", "sync", "fee"], 2)]
                    ),
                    AnyEvent()
                ),
                Any(
                    PlainFilter.Member("successful", Any("true", "false")),
                    PlainFilter.Member("event_type", "contract")
                ),
                AnyBounds()
            )
        )
        {
            Sum = Any("amount", null),
            GroupBy = Any("contract_id", "name", null),
            Limit = Any<int?>(null, null, 60),
        };

    /// <summary>One that takes the events themselves.</summary>
    public StatsQuestion AnySearch()
    {
        var filter = Any(
            AnyEvent(),
            PlainFilter.Where(Any(NumberPaths), Any(Comparisons), (BigInteger)AnyAmount()),
            PlainFilter.Where("amount", Any(Comparisons), (BigInteger)AnyAmount()),
            PlainFilter.Where(Any("from", "topics[2]"), Any("=", "!="), Any(Accounts))
        );
        var more = Some(
            PlainFilter.Member("contract_id", Any(Contracts)),
            PlainFilter.Where("amount", ">", BigInteger.Zero),
            AnyBounds()
        );
        return new(Any(Intervals), [filter, .. more])
        {
            Sum = Any(NumberPaths),
            GroupBy = Any("to", "topics[1]", "name", null),
        };
    }

    private T Any<T>(params T[] items) => items[random.Next(items.Length)];

    private PlainFilter[] Some(params PlainFilter[] filters) => [.. filters.Where(_ => random.Next(5) < 2)];

    private Int128 AnyAmount() => Any<Int128>(random.Next(-3, 20), Int128.MaxValue - random.Next(3));

    private PlainFilter AnyEvent() => PlainFilter.Event(Any("SWAP", "added", "Transfer", "synced", "sync"));

    private PlainFilter AnyBounds()
    {
        var from = (uint)random.Next(1, (int)chain.Latest);
        var to = (uint)random.Next((int)from, (int)chain.Latest);
        long TimeNear(uint ledger, int side) => chain.CloseTime(ledger).ToUnixTimeSeconds() + (side * random.Next(2));

        return Any(PlainFilter.Ledgers(from, to), PlainFilter.Times(TimeNear(from, -1), TimeNear(to, 1)));
    }

    private SimEvent Transfer(string token) => SimEvent.Transfer(token, Any(Accounts), Any(Accounts), AnyAmount());

    private SimTransaction AnyTransaction()
    {
        var amount = Val.I128(AnyAmount());
        var reserves = ("reserves", Val.Struct(("dollars", amount)));
        var emitted = random.Next(12) switch
        {
            0 => SimEvent.Named(Pool, "deposit", amount, Val.Address(Any(Accounts))),
            1 => SimEvent.Named(Pool, "sync", Any(Val.Struct(reserves), Val.Struct(("amount", amount), reserves))),
            2 => SimEvent.Named(Pool, "Pair", Val.Vec(Val.U32(1), amount), Val.Symbol("swap")),
            3 => SimEvent.Fee(World.A, Any(Accounts), random.Next(100)),
            4 => new SimEvent(Any(null, World.B), [Any(Val.U32(1), Val.String(new string('n', 150)))], amount),
            5 => Transfer(World.B) with { Value = Val.Struct(("amount", amount), ("to_muxed_id", Val.U64(7))) },
            _ => Transfer(Any(World.A, World.B, World.C)),
        };
        return new(emitted) { Successful = emitted.Stage == EventStage.Operation || random.Next(2) == 0 };
    }
}
