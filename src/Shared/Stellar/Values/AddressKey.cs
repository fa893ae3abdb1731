namespace Ingestor.Stellar;

/// <summary>The numbers are XDR's, and are stored.</summary>
internal enum AddressKind : byte
{
    Account = 0,
    Contract = 1,
    ClaimableBalance = 3,
    LiquidityPool = 4,
}

/// <summary>
/// An address as it is indexed: a muxed <c>M…</c> counts under its <c>G…</c>, and a muxed <c>W…</c> under its
/// <c>C…</c>.
/// </summary>
internal readonly record struct AddressKey(AddressKind Kind, Hash32 Key)
{
    /// <summary>Reads the strkey of any kind of address, in any letter case.</summary>
    public static bool TryParse(string text, out AddressKey key)
    {
        var valid = ScAddress.TryParse(text, out var address);
        key = address.Key;
        return valid;
    }

    public override string ToString() => new ScAddress(this).ToString();
}
