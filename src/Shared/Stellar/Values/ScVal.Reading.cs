using System.Diagnostics.CodeAnalysis;
using System.Numerics;
using System.Text;

namespace Ingestor.Stellar;

public sealed partial class ScVal
{
    private ScVal[]? children;

    /// <summary>A vec's items, or a map's keys and values in turn. Empty for any other kind.</summary>
    internal ScVal[] Children => children ??= Kind is ScValKind.Vec or ScValKind.Map ? SplitChildren() : [];

    /// <summary>The bytes of a symbol, a string or a bytes value, which the caller knows this to be.</summary>
    internal ReadOnlySpan<byte> Content => Body.ReadVariable();

    internal bool IsInteger => ScIntegers.SizeOf(Kind) > 0;

    private XdrReader Body => new(Raw.Bytes[sizeof(uint)..]);

    /// <summary>A vec's item.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The vec has no such item.</exception>
    public ScVal this[int index] =>
        AsList() is var items && index >= 0 && index < items.Count
            ? items[index]
            : throw new ArgumentOutOfRangeException(
                nameof(index),
                $"Expected a vec with an item {index}, but found {Describe()}."
            );

    /// <summary>What a map holds under a symbol or string key; so also a struct's field.</summary>
    /// <exception cref="KeyNotFoundException">The map has no such key.</exception>
    public ScVal this[string key] =>
        TryGet(key, out var value)
            ? value
            : throw new KeyNotFoundException(
                $"Expected a map with the key '{key}', but its keys are [{ScValParser.Excerpt(string.Join(", ", AsMap().Keys))}]."
            );

    /// <summary>Looks up a symbol or string key. False also when the value is no map.</summary>
    public bool TryGet(string key, [NotNullWhen(true)] out ScVal? value) =>
        (value = Find(Encoding.UTF8.GetBytes(key))) is not null;

    /// <summary>An address as its strkey: <c>G…</c>, <c>C…</c>, <c>M…</c>, <c>W…</c>, <c>B…</c> or <c>L…</c>.</summary>
    public string AsAddress()
    {
        var body = Kind == ScValKind.Address ? Body : throw Mismatch("an address");
        return ScAddress.Read(ref body).ToString();
    }

    /// <summary>
    /// The text of a symbol or a string. One that is not UTF-8 comes with <c>\xNN</c> escapes; <see cref="AsBytes"/>
    /// has it exactly.
    /// </summary>
    public string AsString() =>
        Kind is ScValKind.Symbol or ScValKind.String
            ? ScValScanner.DisplayText(Content)
            : throw Mismatch("a symbol or a string");

    /// <summary>A copy of the bytes of a bytes value, a string or a symbol.</summary>
    public byte[] AsBytes() =>
        Kind is ScValKind.Bytes or ScValKind.String or ScValKind.Symbol ? Content.ToArray() : throw Mismatch("bytes");

    public bool AsBool() => Kind == ScValKind.Bool ? Body.ReadBool() : throw Mismatch("a bool");

    /// <summary>An integer of any kind, timepoints and durations included.</summary>
    public BigInteger AsBigInteger() =>
        IsInteger ? ScIntegers.ToBigInteger(Kind, Body.Remaining) : throw Mismatch("an integer");

    /// <summary>An integer of any kind, if the result holds it exactly.</summary>
    public int AsInt32() => AsInteger<int>();

    /// <inheritdoc cref="AsInt32"/>
    public uint AsUInt32() => AsInteger<uint>();

    /// <inheritdoc cref="AsInt32"/>
    public long AsInt64() => AsInteger<long>();

    /// <inheritdoc cref="AsInt32"/>
    public ulong AsUInt64() => AsInteger<ulong>();

    /// <inheritdoc cref="AsInt32"/>
    public Int128 AsInt128() => AsInteger<Int128>();

    /// <inheritdoc cref="AsInt32"/>
    public UInt128 AsUInt128() => AsInteger<UInt128>();

    /// <summary>A vec's items; so also a tuple's, or a union's case name and its values.</summary>
    public IReadOnlyList<ScVal> AsList() => Kind == ScValKind.Vec ? Children.AsReadOnly() : throw Mismatch("a vec");

    /// <summary>A map's entries, in their order.</summary>
    public IReadOnlyDictionary<ScVal, ScVal> AsMap()
    {
        var entries = Kind == ScValKind.Map ? Children : throw Mismatch("a map");
        var map = new OrderedDictionary<ScVal, ScVal>(entries.Length / 2);
        for (var index = 0; index < entries.Length; index += 2)
        {
            map.TryAdd(entries[index], entries[index + 1]);
        }

        return map;
    }

    /// <summary>
    /// The value as a .NET type: a number, string, enum, list, dictionary, tuple, record or class. A record takes a map
    /// by its keys (<c>to_muxed_id</c> fills <c>ToMuxedId</c>) or a vec by position. Only a member that is nullable or
    /// has a default may be missing.
    /// </summary>
    public T As<T>() => ScValBinder.Bind<T>(this);

    internal T AsInteger<T>()
        where T : INumberBase<T>, IMinMaxValue<T>
    {
        var value = AsBigInteger();
        return value >= BigInteger.CreateChecked(T.MinValue) && value <= BigInteger.CreateChecked(T.MaxValue)
            ? T.CreateChecked(value)
            : throw Mismatch($"an integer that fits {typeof(T).Name}");
    }

    /// <summary>Whether this is a symbol or a string with that text.</summary>
    internal bool IsText(ReadOnlySpan<byte> utf8) =>
        Kind is ScValKind.Symbol or ScValKind.String && Content.SequenceEqual(utf8);

    /// <summary>What a map holds under a text key, or null.</summary>
    internal ScVal? Find(ReadOnlySpan<byte> utf8Key)
    {
        var entries = Kind == ScValKind.Map ? Children : [];
        for (var index = 0; index < entries.Length; index += 2)
        {
            if (entries[index].IsText(utf8Key))
            {
                return entries[index + 1];
            }
        }

        return null;
    }

    private ScVal[] SplitChildren()
    {
        var body = Body;
        var parts = new ScVal[body.ReadBool() ? body.ReadCount() * (Kind == ScValKind.Map ? 2 : 1) : 0];
        for (var index = 0; index < parts.Length; index++)
        {
            var start = Xdr.Length - body.Remaining.Length;
            parts[index] = new ScVal(
                new RawXdr(Xdr.Slice(start, ScValScanner.ReadValue(ref body).Length)),
                decodeError: null
            );
        }

        return parts;
    }
}
