using Ingestor.Stellar;

namespace Ingestor.Archive.Segments.Blocks;

/// <summary>Collects one column's bytes.</summary>
internal sealed class ColumnWriter
{
    private const int MaxNumberBytes = 10;
    private const int FirstBytes = 4096;
    private const int KeptBytes = 2 << 20;

    private byte[] bytes = new byte[FirstBytes];
    private int length;

    public ReadOnlySpan<byte> Written => bytes.AsSpan(0, length);

    public void Clear()
    {
        length = 0;

        // One huge event must not cost its memory for good.
        if (bytes.Length > KeptBytes)
        {
            bytes = new byte[FirstBytes];
        }
    }

    /// <summary>Seven bits a byte, the low ones first.</summary>
    public void Number(ulong value)
    {
        MakeRoom(MaxNumberBytes);
        for (; value >= 0x80; value >>= 7)
        {
            bytes[length++] = (byte)(value | 0x80);
        }

        bytes[length++] = (byte)value;
    }

    /// <summary>With the sign in the lowest bit, so that a small step either way is short.</summary>
    public void Signed(long value) => Number((ulong)((value << 1) ^ (value >> 63)));

    public void Hash(Hash32 hash)
    {
        MakeRoom(Hash32.Size);
        hash.CopyTo(bytes.AsSpan(length));
        length += Hash32.Size;
    }

    public void Bytes(ReadOnlySpan<byte> data)
    {
        MakeRoom(data.Length);
        data.CopyTo(bytes.AsSpan(length));
        length += data.Length;
    }

    private void MakeRoom(int needed)
    {
        if (bytes.Length - length < needed)
        {
            Array.Resize(ref bytes, Math.Max(length + needed, 2 * bytes.Length));
        }
    }
}
