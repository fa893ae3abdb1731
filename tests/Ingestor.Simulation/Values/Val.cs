using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using System.Text;

namespace Ingestor.Simulation;

/// <summary>
/// An ScVal that knows its XDR, its XDR-JSON and the addresses within it. Equal XDR makes equal values.
/// </summary>
[SuppressMessage("Naming", "CA1720", Justification = "The builders carry the names of the ScVal kinds.")]
public sealed class Val : IEquatable<Val>
{
    private readonly Func<bool, string> json;

    private Val(byte[] xdr, Func<bool, string> json, IReadOnlyList<string>? addresses = null)
    {
        Xdr = xdr;
        Base64 = Convert.ToBase64String(xdr);
        Addresses = addresses ?? [];
        this.json = json;
    }

    public static Val Void { get; } = new(Kind(1).ToArray(), _ => "\"void\"");

    /// <summary>The storage key of a contract's instance.</summary>
    public static Val InstanceKey { get; } = new(Kind(20).ToArray(), _ => "\"ledger_key_contract_instance\"");

    public byte[] Xdr { get; }

    public string Base64 { get; }

    public string Json => json(false);

    /// <summary>Every address in the value at any depth, in order and as written: a muxed one stays muxed.</summary>
    public IReadOnlyList<string> Addresses { get; }

    /// <summary>The text of a symbol or a string, and null for any other kind.</summary>
    public string? Text { get; private init; }

    /// <summary>How many vecs and maps lie inside one another.</summary>
    internal int Depth { get; private init; }

    public static Val Bool(bool value) =>
        new(Kind(0).U32(value ? 1u : 0u).ToArray(), _ => Tagged("bool", value ? "true" : "false"));

    public static Val ContractError(uint code) =>
        new(Kind(2).U32(0).U32(code).ToArray(), _ => Tagged("error", Tagged("contract", $"{code}")));

    public static Val U32(uint value) => new(Kind(3).U32(value).ToArray(), _ => Tagged("u32", $"{value}"));

    public static Val I32(int value) => new(Kind(4).U32((uint)value).ToArray(), _ => Tagged("i32", $"{value}"));

    public static Val U64(ulong value) => Wide(5, "u64", value, $"{value}");

    public static Val I64(long value) => Wide(6, "i64", (ulong)value, $"{value}");

    public static Val Timepoint(ulong value) => Wide(7, "timepoint", value, $"{value}");

    public static Val Duration(ulong value) => Wide(8, "duration", value, $"{value}");

    public static Val U128(UInt128 value) =>
        new(Kind(9).U128(value).ToArray(), legacy =>
            Tagged("u128", legacy ? $"{{\"hi\":{value >> 64},\"lo\":{(ulong)value}}}" : $"\"{value}\"")
        );

    public static Val I128(Int128 value) =>
        new(Kind(10).U128((UInt128)value).ToArray(), legacy =>
            Tagged("i128", legacy ? $"{{\"hi\":{value >> 64},\"lo\":{(ulong)value}}}" : $"\"{value}\"")
        );

    public static Val Bytes(params byte[] value) =>
        new(Kind(13).Var(value).ToArray(), _ => Tagged("bytes", $"\"{Convert.ToHexStringLower(value)}\""));

    public static Val String(string value) => String(Encoding.UTF8.GetBytes(value));

    /// <summary>A string of any bytes, valid UTF-8 or not.</summary>
    public static Val String(byte[] value) => Textual(14, "string", value);

    public static Val Symbol(string value) => Textual(15, "symbol", Encoding.UTF8.GetBytes(value));

    public static Val ExecutableTag(string tag) =>
        new(Kind(22).Text(tag).ToArray(), _ => Tagged("executable_tag", Quote(Encoding.UTF8.GetBytes(tag))));

    public static Val Vec(params Val[] items) =>
        new(
            Kind(16).U32(1).List(items, (xdr, item) => xdr.Raw(item.Xdr)).ToArray(),
            legacy => Tagged("vec", $"[{string.Join(',', items.Select(item => item.json(legacy)))}]"),
            [.. items.SelectMany(item => item.Addresses)]
        )
        {
            Depth = DepthAround(items),
        };

    public static Val Map(params (Val Key, Val Value)[] entries) =>
        new(
            Entries(Kind(17), entries).ToArray(),
            legacy => Tagged("map", EntriesJson(entries, legacy)),
            AddressesIn(entries)
        )
        {
            Depth = DepthAround(entries.SelectMany(entry => new[] { entry.Key, entry.Value })),
        };

    /// <summary>A map with symbol keys in order, which is how contracts write a struct.</summary>
    public static Val Struct(params (string Name, Val Value)[] fields) =>
        Map([
            .. fields
                .OrderBy(field => field.Name, StringComparer.Ordinal)
                .Select(field => (Symbol(field.Name), field.Value)),
        ]);

    public static Val Address(string strkey) =>
        new(Kind(18).Address(strkey).ToArray(), _ => Tagged("address", $"\"{strkey}\""), [strkey]);

    /// <summary>Any bytes at all, such as truncated XDR or a kind that does not exist yet.</summary>
    public static Val Raw(byte[] xdr, string json = "null") => new(xdr, _ => json);

    public bool Equals(Val? other) => Base64 == other?.Base64;

    public override bool Equals(object? obj) => Equals(obj as Val);

    public override int GetHashCode() => Base64.GetHashCode(StringComparison.Ordinal);

    public override string ToString() => Json;

    internal static Val Instance(byte[] executable, string executableJson, (Val Key, Val Value)[] storage) =>
        new(
            (
                storage.Length == 0 ? Kind(19).Raw(executable).U32(0) : Entries(Kind(19).Raw(executable), storage)
            ).ToArray(),
            legacy =>
                Tagged(
                    "contract_instance",
                    $"{{\"executable\":{executableJson},\"storage\":{(storage.Length == 0 ? "null" : EntriesJson(storage, legacy))}}}"
                ),
            AddressesIn(storage)
        );

    /// <summary>Escapes bytes as XDR-JSON does, and then quotes them for JSON.</summary>
    internal static string Quote(byte[] bytes) =>
        '"'
        + string.Concat(
            bytes.Select(value =>
                value switch
                {
                    0 => @"\\0",
                    (byte)'\t' => @"\\t",
                    (byte)'\n' => @"\\n",
                    (byte)'\r' => @"\\r",
                    (byte)'\\' => @"\\\\",
                    (byte)'"' => "\\\"",
                    >= 0x20 and <= 0x7e => $"{(char)value}",
                    _ => @"\\x" + value.ToString("x2", CultureInfo.InvariantCulture),
                }
            )
        )
        + '"';

    /// <summary>Up to v22, nodes wrote 64-bit numbers bare, and 128-bit ones as <c>hi</c> and <c>lo</c>.</summary>
    internal string JsonFor(RpcVersion version) => json(version < RpcVersion.V23);

    private static int DepthAround(IEnumerable<Val> parts) =>
        1 + parts.Select(part => part.Depth).DefaultIfEmpty().Max();

    private static Xdr Kind(uint kind) => new Xdr().U32(kind);

    private static string Tagged(string tag, string content) => $"{{\"{tag}\":{content}}}";

    private static Val Wide(uint kind, string tag, ulong bits, string digits) =>
        new(Kind(kind).U64(bits).ToArray(), legacy => Tagged(tag, legacy ? digits : $"\"{digits}\""));

    private static Val Textual(uint kind, string tag, byte[] bytes) =>
        new(Kind(kind).Var(bytes).ToArray(), _ => Tagged(tag, Quote(bytes))) { Text = Encoding.UTF8.GetString(bytes) };

    private static Xdr Entries(Xdr start, (Val Key, Val Value)[] entries) =>
        start.U32(1).List(entries, (xdr, entry) => xdr.Raw(entry.Key.Xdr).Raw(entry.Value.Xdr));

    private static string EntriesJson((Val Key, Val Value)[] entries, bool legacy) =>
        $"[{string.Join(',', entries.Select(entry => $"{{\"key\":{entry.Key.json(legacy)},\"val\":{entry.Value.json(legacy)}}}"))}]";

    private static string[] AddressesIn((Val Key, Val Value)[] entries) =>
        [.. entries.SelectMany(entry => entry.Key.Addresses.Concat(entry.Value.Addresses))];
}
