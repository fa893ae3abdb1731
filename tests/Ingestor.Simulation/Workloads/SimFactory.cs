namespace Ingestor.Simulation;

/// <summary>The protocols whose creation events a <see cref="SimFactory"/> can emit.</summary>
public enum Protocol
{
    Soroswap,
    Blend,
    Aquarius,
    Phoenix,
    DeFindex,
}

/// <summary>A contract that deploys others, and tells of them as a real protocol's factory does.</summary>
public sealed record SimFactory(string Id, Protocol Protocol = Protocol.Soroswap)
{
    /// <summary>A contract that most creation events mention, and that is no child.</summary>
    public static string Token { get; } = Addresses.Contract("a token that pools hold");

    public static Executable ChildCode { get; } =
        Executable.FromSpec(new SpecBuilder().Event("Init", ["init"], [], [("fee", SpecType.U32)]));

    /// <summary>The call that deploys a child. Its constructor emits <c>init</c> before the factory speaks.</summary>
    public SimTransaction Create(string child) =>
        new(SimEvent.Named(child, "init", Val.U32(30)), Creation(child))
        {
            Call = new(Id, "create")
            {
                ReturnValue = Val.Address(child),
                Changes =
                [
                    new(StorageKey.Instance(child), Before: null, ChildCode.Instance()),
                    new(StorageKey.Instance(Token), ChildCode.Instance(), ChildCode.Instance()) { Restored = true },
                    new(new(Id, Val.Address(child)), Before: null, Val.Bool(true)),
                ],
            },
        };

    public SimEvent Creation(string child)
    {
        var address = Val.Address(child);
        var tokens = Val.Vec(Val.Address(Token));
        return Protocol switch
        {
            Protocol.Soroswap => new(
                Id,
                [Val.String("SoroswapFactory"), Val.Symbol("new_pair")],
                Val.Struct(("new_pairs_length", Val.U32(1)), ("pair", address), ("token_0", Val.Address(Token)))
            ),
            Protocol.Blend => SimEvent.Named(Id, "deploy", address),
            Protocol.Aquarius => SimEvent.Named(
                Id,
                "add_pool",
                Val.Vec(address, Val.Symbol("constant"), Val.Bytes(new byte[32]), Val.Vec(Val.U32(30))),
                tokens
            ),
            Protocol.Phoenix => new(Id, [Val.String("create"), Val.String("liquidity_pool")], address),
            _ => new(
                Id,
                [Val.String("DeFindexFactory"), Val.Symbol("create")],
                Val.Struct(("assets", tokens), ("roles", Val.Map()), ("vault_fee", Val.U32(100)))
            ),
        };
    }
}
