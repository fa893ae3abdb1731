using System.Numerics;
using Ingestor.Simulation;

namespace Ingestor.Tests.Tokens;

/// <summary>What an event was made to mean.</summary>
internal sealed record Meant(string Kind, string? From, string? To, BigInteger Amount, string? MuxedId = null);

internal sealed record TrueTransfer(TrueEvent Event, Meant Meant);

internal sealed record TestToken(string Contract, string? Asset, uint? Decimals);

/// <summary>Random token events of every shape and their look-alikes. It remembers what each one means.</summary>
internal sealed class TransferTraffic
{
    public const ulong MuxedId = 7;

    private static readonly Int128[] Amounts = [0, 1, -1, 246_585_961, Int128.MaxValue, Int128.MinValue];

    private readonly Dictionary<IReadOnlyList<Val>, Meant> meanings = [];
    private readonly SimChain chain;
    private readonly Random random;

    public TransferTraffic(SimChain chain, Random random)
    {
        this.chain = chain;
        this.random = random;
        var dollar = $"USDC:{Holders[0]}";
        Tokens =
        [
            new(chain.NativeContract, "native", 7),
            new(Addresses.AssetContract(dollar), dollar, 7),
            Deploy("wide", decimals: 18),
            Deploy("whole", decimals: 0),
            new(Addresses.Contract("silent"), Asset: null, Decimals: null),
        ];
    }

    public static string[] Holders { get; } =
    [
        Addresses.Account(1),
        Addresses.Account(2),
        Addresses.Contract("holder"),
        Addresses.LiquidityPool(1),
        Addresses.ClaimableBalance(1),
    ];

    public TestToken[] Tokens { get; }

    public void Close(int ledgers)
    {
        for (var i = 0; i < ledgers; i++)
        {
            chain.Close(Enumerable.Range(0, random.Next(5)).Select(_ => Transaction()).ToList());
        }
    }

    public IEnumerable<TrueTransfer> Among(IEnumerable<TrueEvent> events) =>
        from e in events
        where meanings.ContainsKey(e.Event.Topics)
        select new TrueTransfer(e, meanings[e.Event.Topics]);

    public T Pick<T>(IReadOnlyList<T> items) => items[random.Next(items.Count)];

    private TestToken Deploy(string name, uint decimals)
    {
        var code = Executable.FromSpec(new SpecBuilder());
        var metadata = new SimToken(name, name, decimals).TokenSdk;
        return new(chain.Contracts.Deploy(Addresses.Contract(name), code, metadata), Asset: null, decimals);
    }

    private SimTransaction Transaction()
    {
        var payer = Holders[random.Next(2)];
        List<SimEvent> events = [Fee(payer, 100), Movement(), LookAlike(), Movement(), Fee(payer, -30)];
        var successful = random.Next(6) > 0;
        if (!successful)
        {
            events[1..^1].ForEach(e => meanings.Remove(e.Topics));
        }

        return new(events) { Successful = successful };
    }

    private SimEvent Fee(string payer, long amount) =>
        Means(SimEvent.Fee(chain.NativeContract, payer, amount), new("fee", payer, To: null, amount));

    private SimEvent Movement()
    {
        var token = Pick(Tokens);
        var kind = Pick(["transfer", "transfer", "transfer", "mint", "burn", "clawback"]);
        var from = kind == "mint" ? null : Pick(Holders);
        var to = kind is "transfer" or "mint" ? Pick(Holders) : null;
        var hasAdmin = kind is "mint" or "clawback" && random.Next(2) == 0;
        string?[] addresses = [hasAdmin ? Pick(Holders) : null, from, to];
        List<Val> topics = [.. addresses.OfType<string>().Select(Val.Address)];
        if (token.Asset is not null || random.Next(3) == 0)
        {
            topics.Add(Val.String(token.Asset ?? Tokens[1].Asset!));
        }

        var amount = random.Next(3) == 0 ? Pick(Amounts) : random.NextInt64();
        (Val? Id, string? Text) muxed = Pick<(Val?, string?)>([
            (null, null),
            (Val.Void, null),
            (Val.U64(MuxedId), $"{MuxedId}"),
            (Val.U64(ulong.MaxValue), $"{ulong.MaxValue}"),
            (Val.String("=memo"), "=memo"),
            (Val.Bytes(0xab, 1), "ab01"),
        ]);
        var data = muxed.Id is null
            ? Val.I128(amount)
            : Val.Struct(("amount", Val.I128(amount)), ("to_muxed_id", muxed.Id));
        var meant = new Meant(kind, from, to, amount, to is null ? null : muxed.Text);
        return Means(SimEvent.Named(token.Contract, kind, data, [.. topics]), meant);
    }

    private SimEvent LookAlike()
    {
        var custom = Tokens[2].Contract;
        var nft = Addresses.Contract("nft");
        Val[] sides = [Val.Address(Pick(Holders)), Val.Address(Pick(Holders))];
        return Pick([
            SimEvent.Named(nft, "transfer", Val.U32(5), sides),
            SimEvent.Named(nft, "mint", Val.Struct(("token_id", Val.U32(5))), sides[0]),
            SimEvent.Named(nft, "burn", Val.U128(5), sides[0]),
            SimEvent.Named(custom, "fee", Val.I128(5), sides[0]),
            SimEvent.Named(custom, "approve", Val.I128(5), sides),
            SimEvent.Named(custom, "transfer", Val.I128(5), sides) with
            {
                RolledBack = true,
            },
            SimEvent.Named(custom, "transfer", Val.I128(5), sides) with
            {
                Type = "diagnostic",
            },
        ]);
    }

    private SimEvent Means(SimEvent e, Meant meant)
    {
        meanings[e.Topics] = meant;
        return e;
    }
}
