using System.Buffers.Binary;
using System.Runtime.CompilerServices;

namespace Ingestor.Stellar;

/// <summary>
/// Finds where a value ends. XDR has no lengths, so that means walking all of it, which also checks it. Callers reach
/// this through <see cref="XdrReader.Read"/>. The methods for each type are generated, and these are their parts.
/// </summary>
/// <remarks>
/// A part of fixed size is passed by adding to the position, unchecked. The next read, or the end of the walk, finds a
/// position that has run past the buffer.
/// </remarks>
internal static partial class XdrWalker
{
    /// <summary>
    /// How many values of recursive types may lie inside one another. Stellar's own decoders, which must read all that
    /// Core accepts, allow as many levels of any type. A level is one small stack frame.
    /// </summary>
    public const int MaxDepth = 1500;

    private const uint Unbounded = int.MaxValue;

    /// <summary>The size of so many values of a type, back to back at the start of the buffer.</summary>
    /// <exception cref="FormatException">They are not all there, or not valid.</exception>
    public static int Measure(XdrType type, ReadOnlySpan<byte> xdr, int count)
    {
        var at = 0;
        for (var left = count; left > 0; left--)
        {
            at = Walk(type, xdr, at);
            Need(xdr, at, 0);
        }

        return at;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Need(ReadOnlySpan<byte> xdr, int at, ulong size)
    {
        if ((uint)at + size > (uint)xdr.Length)
        {
            throw Truncated();
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Word(ReadOnlySpan<byte> xdr, ref int at)
    {
        Need(xdr, at, 4);
        var word = BinaryPrimitives.ReadInt32BigEndian(xdr.Slice(at, 4));
        at += 4;
        return word;
    }

    /// <summary>A bool, or the flag before an optional value.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool Flag(ReadOnlySpan<byte> xdr, ref int at)
    {
        var flag = (uint)Word(xdr, ref at);
        if (flag > 1)
        {
            throw BadFlag(flag);
        }

        return flag == 1;
    }

    /// <summary>
    /// The length of a list or of bytes. A loop over a false one ends with the buffer, as each item reads from it.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Length(ReadOnlySpan<byte> xdr, ref int at, uint max)
    {
        var length = (uint)Word(xdr, ref at);
        if (length > max)
        {
            throw TooLong(length, max);
        }

        return (int)length;
    }

    /// <summary>Passes bytes or text of variable length.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Bytes(ReadOnlySpan<byte> xdr, int at, uint max)
    {
        var length = Length(xdr, ref at, max);
        var padding = -length & 3;
        Need(xdr, at, (ulong)length + (uint)padding);
        var end = at + length + padding;

        // The padding is the low bytes of the last word. With none, the mask is empty.
        var lastWord = BinaryPrimitives.ReadInt32BigEndian(xdr.Slice(end - 4, 4));
        if ((lastWord & ((1 << (padding * 8)) - 1)) != 0)
        {
            throw BadPadding();
        }

        return end;
    }

    /// <summary>Passes a list whose items all have one size.</summary>
    private static int FixedItems(ReadOnlySpan<byte> xdr, int at, uint max, int itemSize)
    {
        var size = (long)Length(xdr, ref at, max) * itemSize;
        Need(xdr, at, (ulong)size);
        return at + (int)size;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Deeper(int depth) => depth < MaxDepth ? depth + 1 : throw TooDeep();

    // The messages are built out of line, so that the methods above stay small.
    private static FormatException Truncated() => new(XdrReader.Truncated);

    private static FormatException BadFlag(uint flag) => new($"a bool or presence flag is {flag}, not 0 or 1");

    private static FormatException BadPadding() => new("the padding after a value is not zero");

    private static FormatException TooLong(uint length, uint max) =>
        new($"a value claims a length of {length}, and the limit is {max}");

    private static FormatException TooDeep() => new($"the XDR is nested deeper than the limit of {MaxDepth} levels");

    private static UnknownXdrKindException UnknownKind(XdrType type, int kind) => new(type, kind);
}

/// <summary>
/// A union or an enum has a value that the schema lacks: the data is damaged, or of a later protocol.
/// </summary>
internal sealed class UnknownXdrKindException(XdrType type, int kind) : FormatException(Describe(type, kind))
{
    public static string Describe(XdrType type, int kind) => $"unknown {type} kind {kind}";
}
