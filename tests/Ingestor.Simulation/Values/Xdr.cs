using System.Buffers.Binary;
using System.Text;

namespace Ingestor.Simulation;

/// <summary>Writes XDR: big-endian, with everything padded to four bytes.</summary>
internal sealed class Xdr
{
    private readonly List<byte> bytes = [];

    public Xdr U32(uint value)
    {
        Span<byte> buffer = stackalloc byte[4];
        BinaryPrimitives.WriteUInt32BigEndian(buffer, value);
        return Raw(buffer);
    }

    public Xdr I32(int value) => U32((uint)value);

    public Xdr U64(ulong value) => U32((uint)(value >> 32)).U32((uint)value);

    public Xdr U128(UInt128 value) => U64((ulong)(value >> 64)).U64((ulong)value);

    public Xdr Raw(ReadOnlySpan<byte> value)
    {
        bytes.AddRange(value);
        return this;
    }

    public Xdr Var(ReadOnlySpan<byte> value) =>
        U32((uint)value.Length).Raw(value).Raw(stackalloc byte[-value.Length & 3]);

    public Xdr Text(string value) => Var(Encoding.UTF8.GetBytes(value));

    public Xdr List<T>(IReadOnlyCollection<T> items, Action<Xdr, T> write)
    {
        U32((uint)items.Count);
        foreach (var item in items)
        {
            write(this, item);
        }

        return this;
    }

    /// <summary>An ScAddress, from its strkey.</summary>
    public Xdr Address(string strkey)
    {
        ReadOnlySpan<byte> payload = Addresses.Payload(strkey);
        return strkey[0] switch
        {
            'G' => U32(0).U32(0).Raw(payload),
            'C' => U32(1).Raw(payload),
            'M' => U32(2).Raw(payload[32..]).Raw(payload[..32]),
            'B' => U32(3).U32(0).Raw(payload[1..]),
            'L' => U32(4).Raw(payload),
            'W' => U32(5).Raw(payload[32..]).Raw(payload[..32]),
            _ => throw new FormatException($"'{strkey}' is not an address."),
        };
    }

    public byte[] ToArray() => [.. bytes];
}
