using System.Buffers;
using System.Buffers.Binary;

namespace Ingestor.Stellar;

/// <summary>
/// A contract id, transaction hash, account key or Wasm hash, held without an allocation. Sorts as its bytes do.
/// </summary>
internal readonly record struct Hash32 : IComparable<Hash32>
{
    public const int Size = 32;

    private readonly ulong a,
        b,
        c,
        d;

    public Hash32(ReadOnlySpan<byte> bytes)
    {
        a = BinaryPrimitives.ReadUInt64BigEndian(bytes);
        b = BinaryPrimitives.ReadUInt64BigEndian(bytes[8..]);
        c = BinaryPrimitives.ReadUInt64BigEndian(bytes[16..]);
        d = BinaryPrimitives.ReadUInt64BigEndian(bytes[24..]);
    }

    private Hash32(ulong a, ulong b, ulong c, ulong d)
    {
        this.a = a;
        this.b = b;
        this.c = c;
        this.d = d;
    }

    public static Hash32 operator ^(Hash32 left, Hash32 right) =>
        new(left.a ^ right.a, left.b ^ right.b, left.c ^ right.c, left.d ^ right.d);

    /// <summary>Reads exactly 64 hex digits in either letter case.</summary>
    public static bool TryParseHex(ReadOnlySpan<char> text, out Hash32 hash)
    {
        Span<byte> bytes = stackalloc byte[Size];
        var valid = text.Length == Size * 2 && Convert.FromHexString(text, bytes, out _, out _) == OperationStatus.Done;
        hash = valid ? new Hash32(bytes) : default;
        return valid;
    }

    /// <inheritdoc cref="TryParseHex(ReadOnlySpan{char}, out Hash32)"/>
    public static bool TryParseHex(ReadOnlySpan<byte> utf8, out Hash32 hash)
    {
        Span<byte> bytes = stackalloc byte[Size];
        var valid = utf8.Length == Size * 2 && Convert.FromHexString(utf8, bytes, out _, out _) == OperationStatus.Done;
        hash = valid ? new Hash32(bytes) : default;
        return valid;
    }

    public void CopyTo(Span<byte> destination)
    {
        BinaryPrimitives.WriteUInt64BigEndian(destination, a);
        BinaryPrimitives.WriteUInt64BigEndian(destination[8..], b);
        BinaryPrimitives.WriteUInt64BigEndian(destination[16..], c);
        BinaryPrimitives.WriteUInt64BigEndian(destination[24..], d);
    }

    public byte[] ToArray()
    {
        var bytes = new byte[Size];
        CopyTo(bytes);
        return bytes;
    }

    /// <summary>Lower-case hex as UTF-8, in a buffer of twice <see cref="Size"/>.</summary>
    public ReadOnlySpan<byte> Format(Span<byte> buffer)
    {
        Span<byte> bytes = stackalloc byte[Size];
        CopyTo(bytes);
        Convert.TryToHexStringLower(bytes, buffer, out var length);
        return buffer[..length];
    }

    public int CompareTo(Hash32 other) => (a, b, c, d).CompareTo((other.a, other.b, other.c, other.d));

    // Anyone can choose an address's bytes, so the hash is randomised per process.
    public override int GetHashCode() => HashCode.Combine(a, b, c, d);

    /// <summary>Lower-case hex.</summary>
    public override string ToString()
    {
        Span<byte> bytes = stackalloc byte[Size];
        CopyTo(bytes);
        return Convert.ToHexStringLower(bytes);
    }
}
