namespace Ingestor.Stellar.Specs;

/// <summary>Where the common token libraries keep their metadata in a contract's instance.</summary>
internal static class TokenLayouts
{
    // The asset contract, soroban-token-sdk, and OpenZeppelin up to v0.6.
    private static readonly ScVal Common = ScVal.Symbol("METADATA");

    private static readonly ScVal OpenZeppelin = Case("Meta");
    private static readonly ScVal OpenZeppelinNft = Case("Metadata");

    // OpenZeppelin's vault computes its decimals, so the stored number may be another.
    private static readonly ScVal VaultAsset = Case("AssetAddress");
    private static readonly ScVal VaultOffset = Case("VirtualDecimalsOffset");

    /// <summary>Null if it has none of the layouts, and then nothing is allocated.</summary>
    /// <param name="storage">Stands after the instance's executable.</param>
    public static TokenMetadata? Read(XdrReader storage)
    {
        TokenMetadata? found = null;
        var isVault = false;
        for (var left = storage.ReadBool() ? storage.ReadCount() : 0; left > 0 && storage.Error is null; left--)
        {
            var key = ScValScanner.ReadValue(ref storage);
            var value = ScValScanner.ReadValue(ref storage);
            isVault |= Is(key, VaultAsset) || Is(key, VaultOffset);
            if (Is(key, Common) || Is(key, OpenZeppelin) || Is(key, OpenZeppelinNft))
            {
                found ??= FromStruct(ScVal.FromXdr(value));
            }
        }

        return isVault && found is not null ? found with { Decimals = null } : found;
    }

    /// <summary>Contracts that are no tokens use these keys too, and have no symbol under them.</summary>
    private static TokenMetadata? FromStruct(ScVal fields)
    {
        if (fields.Find("symbol"u8) is not { } symbol)
        {
            return null;
        }

        var decimals = fields.Find("decimal"u8) ?? fields.Find("decimals"u8);
        var isNonFungible = decimals is null && fields.Find("base_uri"u8) is not null;
        return TokenMetadata.From(symbol, fields.Find("name"u8), decimals) with { IsNonFungible = isNonFungible };
    }

    private static ScVal Case(string name) => ScVal.Vec(ScVal.Symbol(name));

    private static bool Is(ReadOnlySpan<byte> key, ScVal known) => key.SequenceEqual(known.Raw.Bytes);
}
