using System.Buffers.Binary;

namespace Ingestor.Stellar.LedgerMeta;

/// <summary>A <c>ContractEvent</c> that has been walked, so its parts are known to be there.</summary>
internal readonly ref struct EventXdr
{
    // The extension and the flag before the contract.
    private const int ContractOffset = 8;

    private readonly int typeOffset;

    public EventXdr(ReadOnlySpan<byte> xdr)
    {
        Xdr = xdr;
        typeOffset = xdr[ContractOffset - 1] == 1 ? ContractOffset + Hash32.Size : ContractOffset;
    }

    public ReadOnlySpan<byte> Xdr { get; }

    public Hash32? Contract => typeOffset > ContractOffset ? new Hash32(Xdr[ContractOffset..]) : null;

    public EventType Type =>
        Xdr[typeOffset + 3] switch
        {
            0 => EventType.System,
            1 => EventType.Contract,
            _ => EventType.Diagnostic,
        };

    // After the type comes the body's version.
    public int TopicCount => BinaryPrimitives.ReadInt32BigEndian(Xdr[(typeOffset + 8)..]);

    /// <summary>The topics and then the value, back to back.</summary>
    public ReadOnlySpan<byte> Values => Xdr[(typeOffset + 12)..];

    /// <summary>A topic, or after the last of them the value.</summary>
    public ReadOnlySpan<byte> ValueAt(int index)
    {
        var rest = Values[XdrWalker.Measure(XdrType.ScVal, Values, index)..];
        return rest[..XdrWalker.Measure(XdrType.ScVal, rest, 1)];
    }
}
