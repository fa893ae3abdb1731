using System.Buffers;
using System.Buffers.Binary;

namespace Ingestor.Stellar;

/// <summary>Builds XDR.</summary>
internal sealed class XdrWriter
{
    private readonly ArrayBufferWriter<byte> buffer = new();

    public XdrWriter Kind(ScValKind kind) => UInt32((uint)kind);

    public XdrWriter Bool(bool value) => UInt32(value ? 1u : 0u);

    public XdrWriter UInt32(uint value)
    {
        BinaryPrimitives.WriteUInt32BigEndian(buffer.GetSpan(4), value);
        buffer.Advance(4);
        return this;
    }

    public XdrWriter UInt64(ulong value) => UInt32((uint)(value >> 32)).UInt32((uint)value);

    public XdrWriter Hash(Hash32 hash)
    {
        hash.CopyTo(buffer.GetSpan(Hash32.Size));
        buffer.Advance(Hash32.Size);
        return this;
    }

    public XdrWriter Fixed(ReadOnlySpan<byte> bytes)
    {
        buffer.Write(bytes);
        return this;
    }

    public XdrWriter Variable(ReadOnlySpan<byte> bytes) =>
        UInt32((uint)bytes.Length).Fixed(bytes).Fixed("\0\0\0"u8[..(-bytes.Length & 3)]);

    public byte[] ToArray() => buffer.WrittenSpan.ToArray();
}
