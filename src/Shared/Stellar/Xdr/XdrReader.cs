using System.Buffers.Binary;

namespace Ingestor.Stellar;

/// <summary>
/// Reads XDR without throwing or allocating. The first fault is kept in <see cref="Error"/>, and every read after it
/// gives zero or nothing, so a caller checks once, at the end.
/// </summary>
internal ref struct XdrReader(ReadOnlySpan<byte> xdr)
{
    private const string Truncated = "the XDR ends in the middle of a value";

    public ReadOnlySpan<byte> Remaining { get; private set; } = xdr;

    public string? Error { get; private set; }

    public void Fail(string cause)
    {
        Error ??= cause;
        Remaining = default;
    }

    public ReadOnlySpan<byte> ReadFixed(int length)
    {
        if (length > Remaining.Length)
        {
            Fail(Truncated);
            return default;
        }

        var bytes = Remaining[..length];
        Remaining = Remaining[length..];
        return bytes;
    }

    public uint ReadUInt32() =>
        ReadFixed(4) is { IsEmpty: false } bytes ? BinaryPrimitives.ReadUInt32BigEndian(bytes) : 0;

    public ulong ReadUInt64() =>
        ReadFixed(8) is { IsEmpty: false } bytes ? BinaryPrimitives.ReadUInt64BigEndian(bytes) : 0;

    public Hash32 ReadHash() => ReadFixed(Hash32.Size) is { IsEmpty: false } bytes ? new Hash32(bytes) : default;

    public ScValKind ReadKind() => (ScValKind)ReadUInt32();

    /// <summary>A bool, or the flag before an optional value.</summary>
    public bool ReadBool()
    {
        var value = ReadUInt32();
        if (value > 1)
        {
            Fail($"a bool or presence flag is {value}, not 0 or 1");
        }

        return value == 1;
    }

    /// <summary>A list's length. An item takes four bytes at least, so the result is safe to allocate by.</summary>
    public int ReadCount()
    {
        var count = ReadUInt32();
        if (count > Remaining.Length / 4)
        {
            Fail($"a list claims {count} items, but the XDR ends after {Remaining.Length} more bytes");
            return 0;
        }

        return (int)count;
    }

    /// <summary>Bytes or text of variable length, without the padding.</summary>
    public ReadOnlySpan<byte> ReadVariable()
    {
        var length = ReadUInt32();
        if (length > Remaining.Length)
        {
            Fail($"a value claims {length} bytes, but the XDR ends after {Remaining.Length}");
            return default;
        }

        var bytes = ReadFixed((int)length);
        if (ReadFixed(-bytes.Length & 3).ContainsAnyExcept((byte)0))
        {
            Fail("the padding after a value is not zero");
        }

        return bytes;
    }

    /// <summary>A discriminant that has only one known value.</summary>
    public void Expect(uint expected, string what)
    {
        var actual = ReadUInt32();
        if (actual != expected)
        {
            Fail($"{what} is {actual}, not {expected}");
        }
    }

    public void ExpectEnd()
    {
        if (!Remaining.IsEmpty)
        {
            Fail($"{Remaining.Length} trailing bytes follow the value");
        }
    }

    /// <summary>What was read since <see cref="Remaining"/> was <paramref name="start"/>.</summary>
    public readonly ReadOnlySpan<byte> Since(ReadOnlySpan<byte> start) => start[..^Remaining.Length];
}
