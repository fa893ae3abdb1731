namespace Ingestor.Stellar;

/// <summary>The numbers are XDR's, and are stored.</summary>
internal enum AddressKind : byte
{
    Account = 0,
    Contract = 1,
    ClaimableBalance = 3,
    LiquidityPool = 4,
}

/// <summary>An address as it is indexed: a muxed account counts under its <c>G…</c> account.</summary>
internal readonly record struct AddressKey(AddressKind Kind, Hash32 Key)
{
    /// <summary>Reads a <c>G…</c>, <c>C…</c>, <c>M…</c>, <c>B…</c> or <c>L…</c> strkey in any letter case.</summary>
    public static bool TryParse(string text, out AddressKey key)
    {
        var valid = ScAddress.TryParse(text, out var address);
        key = address.Key;
        return valid;
    }

    public override string ToString() => new ScAddress(this).ToString();
}
