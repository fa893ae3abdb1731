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

    // Base32 writes five bytes as eight letters.
    private const string Letters = "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567";
    private const int GroupBytes = 5;
    private const int GroupLetters = 8;

    private static readonly SearchValues<char> Alphabet = SearchValues.Create(Letters);

    public static string Contract(Hash32 contract) => new(Contract(contract, stackalloc char[BufferSize]));

    /// <summary>The strkey, in a buffer of <see cref="BufferSize"/>.</summary>
    public static ReadOnlySpan<char> Contract(Hash32 contract, Span<char> buffer)
    {
        Span<byte> payload = stackalloc byte[Hash32.Size];
        contract.CopyTo(payload);
        return Encode(ContractVersion, payload, buffer);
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
        var end = 1 + payload.Length;
        var length = end + sizeof(ushort);
        var groups = (length + GroupBytes - 1) / GroupBytes;
        Span<byte> bytes = stackalloc byte[groups * GroupBytes];
        bytes[0] = version;
        payload.CopyTo(bytes[1..]);
        BinaryPrimitives.WriteUInt16LittleEndian(bytes[end..], Crc16.Of(bytes[..end]));
        EncodeGroups(bytes, buffer);

        // A strkey has no padding: it ends with the letter that holds its last bit.
        return buffer[..(((length * GroupLetters) + GroupBytes - 1) / GroupBytes)];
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
                ? BinaryPrimitives.ReadUInt16LittleEndian(buffer[decoded.Length..]) == Crc16.Of(decoded)
                : Encode(decoded[0], decoded[1..], stackalloc char[BufferSize]).SequenceEqual(text);
        return valid ? decoded : default;
    }

    // An export writes three strkeys for each event, and the library's encoder takes several times as long.
    private static void EncodeGroups(ReadOnlySpan<byte> bytes, Span<char> text)
    {
        for (; !bytes.IsEmpty; bytes = bytes[GroupBytes..])
        {
            var bits = ((long)BinaryPrimitives.ReadUInt32BigEndian(bytes) << 8) | bytes[4];
            for (var i = GroupLetters - 1; i >= 0; i--)
            {
                text[i] = Letters[(int)bits & 31];
                bits >>= 5;
            }

            text = text[GroupLetters..];
        }
    }
}
