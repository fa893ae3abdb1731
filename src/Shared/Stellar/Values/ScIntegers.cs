using System.Buffers.Binary;
using System.Globalization;
using System.Numerics;

namespace Ingestor.Stellar;

/// <summary>The ten kinds of integer. Each is a big-endian number of a fixed size.</summary>
internal static class ScIntegers
{
    /// <summary>Room for a sign and the 78 digits of 256 bits.</summary>
    public const int MaxTextLength = 80;

    /// <summary>The size in bytes, or 0 for a kind that is no integer.</summary>
    public static int SizeOf(ScValKind kind) =>
        kind switch
        {
            ScValKind.U32 or ScValKind.I32 => 4,
            ScValKind.U64 or ScValKind.I64 or ScValKind.Timepoint or ScValKind.Duration => 8,
            ScValKind.U128 or ScValKind.I128 => 16,
            ScValKind.U256 or ScValKind.I256 => 32,
            _ => 0,
        };

    public static bool IsSigned(ScValKind kind) =>
        kind is ScValKind.I32 or ScValKind.I64 or ScValKind.I128 or ScValKind.I256;

    public static BigInteger ToBigInteger(ScValKind kind, ReadOnlySpan<byte> body) =>
        new(body, !IsSigned(kind), isBigEndian: true);

    /// <summary>The decimal digits, in a buffer of <see cref="MaxTextLength"/>.</summary>
    public static ReadOnlySpan<char> ToDigits(ScValKind kind, ReadOnlySpan<byte> body, Span<char> buffer) =>
        kind switch
        {
            ScValKind.U32 => Format(BinaryPrimitives.ReadUInt32BigEndian(body), buffer),
            ScValKind.I32 => Format(BinaryPrimitives.ReadInt32BigEndian(body), buffer),
            ScValKind.I64 => Format(BinaryPrimitives.ReadInt64BigEndian(body), buffer),
            ScValKind.U128 => Format(BinaryPrimitives.ReadUInt128BigEndian(body), buffer),
            ScValKind.I128 => Format(BinaryPrimitives.ReadInt128BigEndian(body), buffer),
            ScValKind.U256 or ScValKind.I256 => Format(ToBigInteger(kind, body), buffer),
            _ => Format(BinaryPrimitives.ReadUInt64BigEndian(body), buffer),
        };

    /// <summary>Writes the number without its kind. Throws <see cref="FormatException"/> if it does not fit.</summary>
    public static XdrWriter Write(XdrWriter writer, ScValKind kind, BigInteger value)
    {
        var unsigned = !IsSigned(kind);
        Span<byte> body = stackalloc byte[SizeOf(kind)];
        if ((unsigned && value.Sign < 0) || value.GetByteCount(unsigned) > body.Length)
        {
            throw new FormatException(
                string.Create(
                    CultureInfo.InvariantCulture,
                    $"{value} is out of range for {XdrJsonText.Kinds[(int)kind]}"
                )
            );
        }

        body.Fill(value.Sign < 0 ? byte.MaxValue : byte.MinValue);
        value.TryWriteBytes(body[^value.GetByteCount(unsigned)..], out _, unsigned, isBigEndian: true);
        return writer.Fixed(body);
    }

    private static ReadOnlySpan<char> Format<T>(T value, Span<char> buffer)
        where T : ISpanFormattable
    {
        value.TryFormat(buffer, out var length, default, CultureInfo.InvariantCulture);
        return buffer[..length];
    }
}
