using System.Globalization;
using System.Security.Cryptography;
using System.Text.RegularExpressions;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Tables;

/// <summary>
/// <c>[term:]inverted ledger:id scheme:checksum[:fragment]</c>. Keys only sort upwards, so the inversion puts the
/// newest first. The checksum is that of the payload: a replay overwrites a row with itself, and other events make a
/// sibling.
/// </summary>
internal readonly partial record struct RowKey(uint Ledger, IdScheme Scheme, string Checksum)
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

    /// <summary>The ledger in a key of any stream, or <c>null</c> for a row that somebody else has put there.</summary>
    public static uint? LedgerOf(string text) =>
        AnyKey().Match(text) is { Success: true } key && uint.TryParse(key.Groups[1].ValueSpan, out var inverted)
            ? EventId.MaxLedger - inverted
            : null;

    public string Format(string prefix, int fragment) =>
        fragment == 0
            ? string.Create(
                CultureInfo.InvariantCulture,
                $"{prefix}{EventId.MaxLedger - Ledger:D10}:v{(int)Scheme}:{Checksum}"
            )
            : string.Create(CultureInfo.InvariantCulture, $"{Format(prefix, 0)}:{fragment:D4}");

    [GeneratedRegex(@"^(?:[^:]+:)?([0-9]{10}):v2[23]:[0-9a-f]{16}(?::[0-9]+)?\z")]
    private static partial Regex AnyKey();
}
