namespace Ingestor.Stellar.Specs;

/// <summary>A contract's instance as it was in some ledger.</summary>
/// <param name="Wasm">Null for an asset's contract, and for an external reference whose target is unknown.</param>
/// <param name="Token">Null unless its storage has a token's metadata in a known layout.</param>
internal sealed record SeenInstance(Hash32 Contract, uint Ledger, Hash32? Wasm, TokenMetadata? Token)
{
    /// <summary>An asset's contract has the asset as its name. Any other contract can have that name too.</summary>
    public SeenInstance CheckedOn(string networkPassphrase) =>
        Token?.Name is { } name && AssetContracts.IdOf(name, networkPassphrase) == Contract
            ? this with
            {
                Token = TokenMetadata.OfAsset(name),
            }
            : this;
}
