using System.Diagnostics.CodeAnalysis;

namespace Ingestor.Simulation;

/// <summary>A type in a contract's spec.</summary>
[SuppressMessage("Naming", "CA1720", Justification = "The members carry the names of the spec's types.")]
public sealed class SpecType
{
    private SpecType(uint code, Func<Xdr, Xdr>? body = null)
    {
        var start = new Xdr().U32(code);
        Xdr = (body?.Invoke(start) ?? start).ToArray();
    }

    public static SpecType Any { get; } = new(0);

    public static SpecType Bool { get; } = new(1);

    public static SpecType Void { get; } = new(2);

    public static SpecType U32 { get; } = new(4);

    public static SpecType I32 { get; } = new(5);

    public static SpecType U64 { get; } = new(6);

    public static SpecType I64 { get; } = new(7);

    public static SpecType Timepoint { get; } = new(8);

    public static SpecType U128 { get; } = new(10);

    public static SpecType I128 { get; } = new(11);

    public static SpecType Bytes { get; } = new(14);

    public static SpecType String { get; } = new(16);

    public static SpecType Symbol { get; } = new(17);

    public static SpecType Address { get; } = new(19);

    public static SpecType MuxedAddress { get; } = new(20);

    internal byte[] Xdr { get; }

    public static SpecType Option(SpecType value) => new(1000, xdr => xdr.Raw(value.Xdr));

    public static SpecType Vec(SpecType item) => new(1002, xdr => xdr.Raw(item.Xdr));

    public static SpecType Map(SpecType key, SpecType value) => new(1004, xdr => xdr.Raw(key.Xdr).Raw(value.Xdr));

    public static SpecType Tuple(params SpecType[] items) =>
        new(1005, xdr => xdr.List(items, (list, item) => list.Raw(item.Xdr)));

    public static SpecType BytesN(uint length) => new(1006, xdr => xdr.U32(length));

    /// <summary>One of the contract's own structs, unions or enums.</summary>
    public static SpecType Named(string name) => new(2000, xdr => xdr.Text(name));
}
