using System.Buffers.Binary;

namespace Ingestor.Stellar;

/// <summary>Reads one thing from where the reader stands. After a fault, its result means nothing.</summary>
internal delegate T XdrPart<out T>(ref XdrReader reader);

/// <summary>
/// Reads XDR without throwing, and without allocating unless it is faulty. The first fault is kept in
/// <see cref="Error"/>, and every read after it gives zero or nothing, so a caller checks once, at the end.
/// </summary>
internal ref struct XdrReader(ReadOnlySpan<byte> xdr)
{
    public const string Truncated = "the XDR ends in the middle of a value";

    public ReadOnlySpan<byte> Remaining { get; private set; } = xdr;

    public string? Error { get; private set; }

    /// <summary>Whether the fault is a kind that the schema lacks, as data of a later protocol would have.</summary>
    public bool MetUnknownKind { get; private set; }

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

    /// <summary>Checks the next value, which is of this type, and gives its XDR.</summary>
    public ReadOnlySpan<byte> Read(XdrType type) => ReadMany(type, 1);

    /// <summary>
    /// Checks the next list, whose items are of this type, and gives its XDR with the length in front.
    /// </summary>
    public ReadOnlySpan<byte> ReadList(XdrType item)
    {
        var start = Remaining;
        ReadMany(item, ReadCount());
        return Error is null ? Since(start) : default;
    }

    /// <summary>Reads the next list item by item, up to the first fault.</summary>
    public List<T> ReadEach<T>(XdrPart<T> readItem)
    {
        var items = new List<T>();
        for (var left = ReadCount(); left > 0 && Error is null; left--)
        {
            items.Add(readItem(ref this));
        }

        return items;
    }

    /// <summary>Fails because a union, of which the caller has read the kind, has no such arm.</summary>
    public void FailUnknown(XdrType union, uint kind)
    {
        MetUnknownKind |= Error is null;
        Fail(UnknownXdrKindException.Describe(union, (int)kind));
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

    private ReadOnlySpan<byte> ReadMany(XdrType type, int count)
    {
        if (Error is not null)
        {
            return default;
        }

        try
        {
            return ReadFixed(XdrWalker.Measure(type, Remaining, count));
        }
        catch (FormatException fault)
        {
            MetUnknownKind = fault is UnknownXdrKindException;
            Fail(fault.Message);
            return default;
        }
    }
}
