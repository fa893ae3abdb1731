using System.Text;
using System.Text.Unicode;

namespace Ingestor.Stellar.Specs;

/// <summary>What a token says of itself, or null where that is unknown. Only <see cref="Asset"/> is proved.</summary>
internal sealed record TokenMetadata(string? Symbol, string? Name, uint? Decimals)
{
    public const string Native = "native";
    public const string LumenSymbol = "XLM";

    private const int MaxSymbolBytes = 32;
    private const int MaxNameBytes = 128;
    private const uint MaxDecimals = 70;
    private const uint AssetDecimals = 7;

    public static TokenMetadata Unknown { get; } = new(null, null, null);

    /// <summary><c>native</c> or <c>CODE:ISSUER</c>, if the contract's id derives from it.</summary>
    public string? Asset { get; private init; }

    /// <summary>Whether it is known to be a collection of NFTs, which has no decimals.</summary>
    public bool IsNonFungible { get; init; }

    public bool IsComplete => Symbol is not null && Name is not null && (Decimals is not null || IsNonFungible);

    /// <summary>From what a contract stores or returns. A value of another type, or out of bounds, is unknown.</summary>
    public static TokenMetadata From(ScVal? symbol, ScVal? name, ScVal? decimals)
    {
        var places = decimals is { Kind: ScValKind.U32 } ? decimals.AsUInt32() : (uint?)null;
        return new(TextOf(symbol, MaxSymbolBytes), TextOf(name, MaxNameBytes), places <= MaxDecimals ? places : null);
    }

    /// <summary>For an asset that the caller has checked.</summary>
    public static TokenMetadata OfAsset(string asset) =>
        new(asset == Native ? LumenSymbol : asset.Split(':')[0], asset, AssetDecimals) { Asset = asset };

    /// <summary>That of the asset whose contract emitted an event, or null for any other contract.</summary>
    public static TokenMetadata? OfAssetIn(ChainEvent chainEvent, string? networkPassphrase)
    {
        if (chainEvent is not { Contract: { } contract, Topics: [.., var last] } || networkPassphrase is null)
        {
            return null;
        }

        // A fee has no topic that names its asset.
        var asset = ScValScanner.TryGetText(last.Bytes, out var text) ? text : "native"u8;
        return AssetContracts.IsContractOf(contract, asset, networkPassphrase)
            ? OfAsset(Encoding.UTF8.GetString(asset))
            : null;
    }

    /// <summary>With another's members where its own are unknown.</summary>
    public TokenMetadata Or(TokenMetadata? other) =>
        this with
        {
            Symbol = Symbol ?? other?.Symbol,
            Name = Name ?? other?.Name,
            Decimals = Decimals ?? other?.Decimals,
            IsNonFungible = IsNonFungible || other?.IsNonFungible == true,
        };

    private static string? TextOf(ScVal? value, int maxBytes)
    {
        if (value?.Kind is not (ScValKind.String or ScValKind.Symbol))
        {
            return null;
        }

        var text = value.Content;
        return text.Length <= maxBytes && Utf8.IsValid(text) && !text.Contains((byte)0) ? value.AsString() : null;
    }
}
