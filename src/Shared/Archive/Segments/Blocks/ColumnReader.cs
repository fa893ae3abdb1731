using System.Runtime.CompilerServices;

namespace Ingestor.Archive.Segments.Blocks;

/// <summary>Reads what a <see cref="ColumnWriter"/> wrote, and trusts none of it.</summary>
internal ref struct ColumnReader(ReadOnlySpan<byte> bytes)
{
    private readonly ReadOnlySpan<byte> bytes = bytes;
    private int at;

    public readonly bool IsAtEnd => at == bytes.Length;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong Number() => at < bytes.Length && bytes[at] < 0x80 ? bytes[at++] : LongNumber();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public long NumberUpTo(long most)
    {
        var value = Number();
        if (value > (ulong)most)
        {
            ThrowOutOfRange();
        }

        return (long)value;
    }

    public long Signed()
    {
        var value = Number();
        return (long)(value >> 1) ^ -(long)(value & 1);
    }

    public ReadOnlySpan<byte> Bytes(ulong length)
    {
        if (length > (ulong)(bytes.Length - at))
        {
            throw new DamagedBlockException("a column ends early");
        }

        var taken = bytes.Slice(at, (int)length);
        at += taken.Length;
        return taken;
    }

    public readonly void ExpectEnd()
    {
        if (!IsAtEnd)
        {
            throw new DamagedBlockException("it has bytes left over");
        }
    }

    private static void ThrowOutOfRange() => throw new DamagedBlockException("a number is out of range");

    private ulong LongNumber()
    {
        ulong value = 0;
        for (var shift = 0; shift < 64 && at < bytes.Length; shift += 7)
        {
            var next = bytes[at++];
            value |= (ulong)(next & 0x7F) << shift;
            if (next < 0x80)
            {
                return value;
            }
        }

        throw new DamagedBlockException("a number does not end");
    }
}
