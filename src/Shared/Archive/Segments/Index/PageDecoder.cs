using System.Buffers;
using System.Buffers.Binary;

namespace Ingestor.Archive.Segments.Index;

/// <summary>Reads the numbers of a page. Whatever the bytes are, it throws only <see cref="InvalidDataException"/>.</summary>
internal ref struct PageDecoder(ReadOnlySpan<byte> page)
{
    private readonly ReadOnlySpan<byte> page = page;

    public int Position { get; private set; }

    public readonly bool IsAtEnd => Position == page.Length;

    public static InvalidDataException Malformed() => new("a page of the index is malformed");

    public ulong ReadVarint()
    {
        ulong value = 0;
        for (var shift = 0; shift < 64 && !IsAtEnd; shift += 7)
        {
            var next = page[Position++];
            value |= (ulong)(next & 0x7F) << shift;
            if (next < 0x80)
            {
                return value;
            }
        }

        throw Malformed();
    }

    public int ReadInt(int max = int.MaxValue) => (int)ReadLong(max);

    public long ReadLong(long max)
    {
        var value = ReadVarint();
        return value <= (ulong)max ? (long)value : throw Malformed();
    }

    public ulong ReadFixed() => BinaryPrimitives.ReadUInt64LittleEndian(Take(sizeof(ulong)));

    public Guid ReadId() => new(Take(16), bigEndian: true);

    private ReadOnlySpan<byte> Take(int length)
    {
        if (page.Length - Position < length)
        {
            throw Malformed();
        }

        Position += length;
        return page.Slice(Position - length, length);
    }
}

/// <summary>Writes what <see cref="PageDecoder"/> reads.</summary>
internal static class PageWriting
{
    private const int MaxVarintBytes = 10;

    public static void WriteVarint(this ArrayBufferWriter<byte> output, long value) => output.WriteVarint((ulong)value);

    public static void WriteVarint(this ArrayBufferWriter<byte> output, ulong value)
    {
        var buffer = output.GetSpan(MaxVarintBytes);
        var length = 0;
        for (; value >= 0x80; value >>= 7)
        {
            buffer[length++] = (byte)(value | 0x80);
        }

        buffer[length++] = (byte)value;
        output.Advance(length);
    }

    public static void WriteFixed(this IBufferWriter<byte> output, ulong value)
    {
        BinaryPrimitives.WriteUInt64LittleEndian(output.GetSpan(sizeof(ulong)), value);
        output.Advance(sizeof(ulong));
    }

    public static void WriteId(this IBufferWriter<byte> output, Guid id) =>
        output.Write(id.ToByteArray(bigEndian: true));
}
