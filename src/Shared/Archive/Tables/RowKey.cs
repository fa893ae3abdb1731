using System.Globalization;
using System.Security.Cryptography;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Tables;

/// <summary>
/// <c>[term:]inverted ledger:id scheme:checksum[:fragment]</c>. Keys only sort upwards, so the inversion puts the
/// newest first. The checksum is that of the payload: a replay overwrites a row with itself, and other events make a
/// sibling.
/// </summary>
internal readonly record struct RowKey(uint Ledger, IdScheme Scheme, string Checksum)
{
    private const int ChecksumBytes = 8;
    private const int LedgerDigits = 10;

    public static string ChecksumOf(ReadOnlySpan<byte> payload)
    {
        Span<byte> hash = stackalloc byte[SHA256.HashSizeInBytes];
        SHA256.HashData(payload, hash);
        return Convert.ToHexStringLower(hash[..ChecksumBytes]);
    }

    /// <summary>The bounds of the keys of a range's rows: the first inclusive, the second exclusive.</summary>
    public static (string From, string Before) Bounds(string prefix, LedgerRange range) =>
        (
            string.Create(CultureInfo.InvariantCulture, $"{prefix}{EventId.MaxLedger - range.To:D10}:"),
            string.Create(CultureInfo.InvariantCulture, $"{prefix}{EventId.MaxLedger - range.From:D10};")
        );

    public static RowKey Parse(string prefix, string text)
    {
        var key = text.AsSpan(prefix.Length);
        return new(
            EventId.MaxLedger - uint.Parse(key[..LedgerDigits], CultureInfo.InvariantCulture),
            (IdScheme)int.Parse(key.Slice(LedgerDigits + 2, 2), CultureInfo.InvariantCulture),
            key.Slice(LedgerDigits + 5, ChecksumBytes * 2).ToString()
        );
    }

    public string Format(string prefix, int fragment) =>
        fragment == 0
            ? string.Create(
                CultureInfo.InvariantCulture,
                $"{prefix}{EventId.MaxLedger - Ledger:D10}:v{(int)Scheme}:{Checksum}"
            )
            : string.Create(CultureInfo.InvariantCulture, $"{Format(prefix, 0)}:{fragment:D4}");
}
