using System.Diagnostics.CodeAnalysis;
using System.Numerics;
using System.Runtime.CompilerServices;

namespace Ingestor.Stellar;

[SuppressMessage("Naming", "CA1720", Justification = "Each factory is named after what it makes, as its reader is.")]
public sealed partial class ScVal
{
    /// <summary>Void, which is also how a contract writes <c>None</c>.</summary>
    public static ScVal Void { get; } = From(new XdrWriter().Kind(ScValKind.Void));

    public static ScVal Bool(bool value) => From(new XdrWriter().Kind(ScValKind.Bool).Bool(value));

    /// <exception cref="FormatException">The text is longer than 32 bytes.</exception>
    public static ScVal Symbol(string text) => new(new RawXdr(ScValParser.Symbol(text)));

    public static ScVal String(string text) => new(new RawXdr(ScValParser.String(text)));

    public static ScVal Bytes(ReadOnlySpan<byte> bytes) => From(new XdrWriter().Kind(ScValKind.Bytes).Variable(bytes));

    /// <exception cref="FormatException">The text is not an address's strkey.</exception>
    public static ScVal Address(string strkey) =>
        ScValParser.TryAddress(strkey, out var xdr)
            ? new ScVal(new RawXdr(xdr))
            : throw new FormatException(
                "Expected a G…, C…, M…, W…, B… or L… address, but the text's first letter, length or checksum is wrong."
            );

    public static ScVal Int32(int value) => Integer(ScValKind.I32, value);

    public static ScVal UInt32(uint value) => Integer(ScValKind.U32, value);

    public static ScVal Int64(long value) => Integer(ScValKind.I64, value);

    public static ScVal UInt64(ulong value) => Integer(ScValKind.U64, value);

    public static ScVal Int128(Int128 value) => Integer(ScValKind.I128, value);

    public static ScVal UInt128(UInt128 value) => Integer(ScValKind.U128, value);

    public static ScVal Vec(params IEnumerable<ScVal> items) => Container(ScValKind.Vec, [.. items], valuesPerItem: 1);

    /// <summary>
    /// A map with symbol keys, sorted as the network sorts them. This is how a contract writes a struct.
    /// </summary>
    [OverloadResolutionPriority(1)]
    public static ScVal Map(params IEnumerable<(string Key, ScVal Value)> fields) =>
        Map(
            fields.OrderBy(entry => entry.Key, StringComparer.Ordinal).Select(entry => (Symbol(entry.Key), entry.Value))
        );

    /// <summary>A map with keys of any kind, in the order given.</summary>
    public static ScVal Map(params IEnumerable<(ScVal Key, ScVal Value)> entries) =>
        Container(ScValKind.Map, [.. entries.SelectMany(entry => new[] { entry.Key, entry.Value })], valuesPerItem: 2);

    private static ScVal Integer(ScValKind kind, BigInteger value) =>
        From(ScIntegers.Write(new XdrWriter().Kind(kind), kind, value));

    private static ScVal Container(ScValKind kind, ScVal[] values, int valuesPerItem)
    {
        var writer = new XdrWriter().Kind(kind).Bool(true).UInt32((uint)(values.Length / valuesPerItem));
        foreach (var value in values)
        {
            writer.Fixed(value.Kind == ScValKind.Invalid ? throw value.Mismatch("a contract value") : value.Xdr.Span);
        }

        return From(writer);
    }

    private static ScVal From(XdrWriter writer) => new(new RawXdr(writer.ToArray()));
}
