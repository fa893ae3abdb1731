namespace Ingestor.Simulation;

/// <summary>A token's metadata, as each common library keeps it in the instance and as its functions return it.</summary>
public sealed record SimToken(string Symbol, string Name, uint Decimals)
{
    /// <summary>The asset contract and soroban-token-sdk.</summary>
    public (Val Key, Val Value) TokenSdk => (Val.Symbol("METADATA"), With("decimal", Val.U32(Decimals)));

    /// <summary>OpenZeppelin up to v0.6.</summary>
    public (Val Key, Val Value) OldOpenZeppelin => (Val.Symbol("METADATA"), With("decimals", Val.U32(Decimals)));

    public (Val Key, Val Value) OpenZeppelin => (Val.Vec(Val.Symbol("Meta")), With("decimals", Val.U32(Decimals)));

    public (Val Key, Val Value) Nft => (Val.Vec(Val.Symbol("Metadata")), With("base_uri", Val.String("ipfs://")));

    public Dictionary<string, Val> Functions =>
        new()
        {
            ["symbol"] = Val.String(Symbol),
            ["name"] = Val.String(Name),
            ["decimals"] = Val.U32(Decimals),
        };

    /// <param name="asset"><c>native</c> or <c>CODE:ISSUER</c>.</param>
    public static SimToken OfAsset(string asset) => new(asset.Split(':')[0], asset, 7);

    private Val With(string field, Val value) =>
        Val.Struct((field, value), ("name", Val.String(Name)), ("symbol", Val.String(Symbol)));
}
