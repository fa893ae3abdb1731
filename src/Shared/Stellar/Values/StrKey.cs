using System.Buffers;
using System.Buffers.Binary;
using System.Text;
using SimpleBase;

namespace Ingestor.Stellar;

/// <summary>Stellar's text form of keys (SEP-23): base32 of a version byte, a payload and a checksum.</summary>
internal static class StrKey
{
    public const byte AccountVersion = 48;
    public const byte ContractVersion = 16;
    public const byte MuxedAccountVersion = 96;
    public const byte MuxedContractVersion = 176;
    public const byte ClaimableBalanceVersion = 8;
    public const byte LiquidityPoolVersion = 88;

    /// <summary>Room for any address's strkey, as text or as bytes.</summary>
    public const int BufferSize = 80;

    private const int ContractLength = 56;
    private const int MaxLength = 69;

    private static readonly SearchValues<char> Alphabet = SearchValues.Create("ABCDEFGHIJKLMNOPQRSTUVWXYZ234567");
    private static readonly ushort[] CrcTable = BuildCrcTable();

    public static string Contract(Hash32 contract)
    {
        Span<byte> payload = stackalloc byte[Hash32.Size];
        contract.CopyTo(payload);
        return new string(Encode(ContractVersion, payload, stackalloc char[BufferSize]));
    }

    /// <summary>Reads an upper-case <c>C…</c> strkey.</summary>
    public static bool TryParseContract(ReadOnlySpan<byte> utf8, out Hash32 contract)
    {
        contract = default;
        Span<char> text = stackalloc char[ContractLength];
        return Ascii.ToUtf16(utf8, text, out var length) == OperationStatus.Done
            && TryParseContract(text[..length], out contract);
    }

    /// <inheritdoc cref="TryParseContract(ReadOnlySpan{byte}, out Hash32)"/>
    public static bool TryParseContract(ReadOnlySpan<char> text, out Hash32 contract)
    {
        var decoded = Decode(text, stackalloc byte[BufferSize]);
        var valid = decoded is [ContractVersion, .. { Length: Hash32.Size }];
        contract = valid ? new Hash32(decoded[1..]) : default;
        return valid;
    }

    /// <summary>Reads a contract id as people type it: a strkey in any letter case, or 64 hex digits.</summary>
    public static bool TryParseContractLoosely(string text, out Hash32 contract) =>
        Hash32.TryParseHex(text, out contract)
        || TryParseContract(ToUpper(text, stackalloc char[BufferSize]), out contract);

    /// <summary>True for text that is probably meant as an address, although it may be mistyped or cut short.</summary>
    public static bool LooksLikeAddress(string text)
    {
        var upper = ToUpper(text, stackalloc char[BufferSize]);

        // Stored topic filters may hold long words that start with W, so only a muxed contract's own start counts.
        if (upper is not (['G' or 'C' or 'M' or 'B' or 'L', ..] or ['W', >= 'A' and <= 'D', ..]))
        {
            return false;
        }

        return upper.SequenceEqual(text)
            ? text.Length >= 50 && text.All(char.IsAsciiLetterOrDigit) && !text.All(char.IsAsciiHexDigit)
            : text.Length is 56 or 58 or MaxLength && !upper.ContainsAnyExcept(Alphabet);
    }

    /// <summary>
    /// Upper-cases into the buffer. Empty for text that is not ASCII or does not fit, which is no strkey.
    /// </summary>
    public static ReadOnlySpan<char> ToUpper(ReadOnlySpan<char> text, Span<char> buffer) =>
        Ascii.ToUpper(text, buffer, out var length) == OperationStatus.Done ? buffer[..length] : default;

    public static ReadOnlySpan<char> Encode(byte version, scoped ReadOnlySpan<byte> payload, Span<char> buffer)
    {
        Span<byte> bytes = stackalloc byte[payload.Length + 3];
        bytes[0] = version;
        payload.CopyTo(bytes[1..]);
        BinaryPrimitives.WriteUInt16LittleEndian(bytes[^2..], Checksum(bytes[..^2]));
        return Base32.Rfc4648.TryEncode(bytes, buffer, padding: false, out var length)
            ? buffer[..length]
            : throw new ArgumentException("The buffer is too small for a strkey.", nameof(buffer));
    }

    /// <summary>The version byte followed by the payload, or nothing if the text is not a canonical strkey.</summary>
    public static ReadOnlySpan<byte> Decode(scoped ReadOnlySpan<char> text, Span<byte> buffer)
    {
        if (
            text.Length is < ContractLength or > MaxLength
            || text.ContainsAnyExcept(Alphabet)
            || !Base32.Rfc4648.TryDecode(text, buffer, out var length)
        )
        {
            return default;
        }

        // Where the last letter has spare bits, several texts decode alike and only one of them is the strkey.
        var decoded = buffer[..(length - 2)];
        var valid =
            text.Length % 8 == 0
                ? BinaryPrimitives.ReadUInt16LittleEndian(buffer[decoded.Length..]) == Checksum(decoded)
                : Encode(decoded[0], decoded[1..], stackalloc char[BufferSize]).SequenceEqual(text);
        return valid ? decoded : default;
    }

    /// <summary>CRC16-XMODEM.</summary>
    private static ushort Checksum(ReadOnlySpan<byte> bytes)
    {
        ushort crc = 0;
        foreach (var next in bytes)
        {
            crc = (ushort)((crc << 8) ^ CrcTable[(crc >> 8) ^ next]);
        }

        return crc;
    }

    private static ushort[] BuildCrcTable()
    {
        var table = new ushort[256];
        for (var index = 0; index < table.Length; index++)
        {
            var crc = index << 8;
            for (var bit = 0; bit < 8; bit++)
            {
                crc = (crc & 0x8000) == 0 ? crc << 1 : (crc << 1) ^ 0x1021;
            }

            table[index] = (ushort)crc;
        }

        return table;
    }
}
