using System.Globalization;
using System.Numerics;
using System.Text;
using System.Text.Json;

namespace Ingestor.Stellar;

/// <summary>
/// Makes a contract value's XDR from text. Bad input throws a <see cref="FormatException"/> that names the cause.
/// </summary>
internal static class ScValParser
{
    public static byte[] Symbol(string text) =>
        WriteSymbol(new XdrWriter().Kind(ScValKind.Symbol), Encoding.UTF8.GetBytes(text)).ToArray();

    public static byte[] String(string text) =>
        new XdrWriter().Kind(ScValKind.String).Variable(Encoding.UTF8.GetBytes(text)).ToArray();

    /// <summary>Takes an address of any kind, in any letter case.</summary>
    public static bool TryAddress(string strkey, out byte[] xdr)
    {
        var valid = ScAddress.TryParse(strkey, out var address);
        xdr = valid ? address.WriteTo(new XdrWriter().Kind(ScValKind.Address)).ToArray() : [];
        return valid;
    }

    /// <summary>
    /// Reads XDR-JSON, also as RPC wrote it up to v22: 64-bit integers as numbers, and wider ones in 64-bit parts.
    /// </summary>
    public static byte[] FromXdrJson(JsonElement json)
    {
        var writer = new XdrWriter();
        try
        {
            WriteValue(writer, json, 0);
        }
        catch (InvalidOperationException error)
        {
            // Every element's kind is checked before it is read, which leaves half a surrogate pair in a string or a
            // name.
            throw new FormatException("the JSON holds text that is not valid Unicode", error);
        }

        return writer.ToArray();
    }

    /// <inheritdoc cref="FromXdrJson(JsonElement)"/>
    public static byte[] FromXdrJson(string text)
    {
        using var document = ParseJson(text);
        return FromXdrJson(document.RootElement);
    }

    /// <summary>Parses JSON that holds values.</summary>
    public static JsonDocument ParseJson(string text)
    {
        var utf8 = Encoding.UTF8.GetBytes(text);
        try
        {
            // A first pass with no limit tells JSON that is too deep from JSON that is broken.
            var reader = new Utf8JsonReader(
                utf8,
                new JsonReaderOptions { MaxDepth = int.MaxValue, AllowTrailingCommas = true }
            );
            while (reader.Read())
            {
                if (reader.CurrentDepth >= ScValJson.MaxJsonDepth)
                {
                    throw new FormatException(ScValScanner.TooDeep);
                }
            }

            return JsonDocument.Parse(
                utf8,
                new JsonDocumentOptions { MaxDepth = ScValJson.MaxJsonDepth, AllowTrailingCommas = true }
            );
        }
        catch (JsonException error)
        {
            throw new FormatException(
                $"the JSON is broken at byte {error.BytePositionInLine + 1}; a value looks like {{\"u32\":7}}",
                error
            );
        }
    }

    /// <summary>The start of a user's text, for a message.</summary>
    public static string Excerpt(string text) =>
        text.Length <= 80 ? text : string.Concat(text.EnumerateRunes().Take(77)) + "...";

    private static void WriteValue(XdrWriter writer, JsonElement json, int depth)
    {
        var (name, body) = Union(json, "a value");
        var kind = (ScValKind)IndexIn(XdrJsonText.Kinds, name, "value kind");
        if (
            (kind is ScValKind.Void or ScValKind.LedgerKeyContractInstance)
            != (body.ValueKind == JsonValueKind.Undefined)
        )
        {
            throw new FormatException(
                body.ValueKind == JsonValueKind.Undefined
                    ? $"{name} needs a value, as in {{\"{name}\":...}}"
                    : $"{name} is written \"{name}\""
            );
        }

        writer.Kind(kind);
        if (kind is not (ScValKind.Vec or ScValKind.Map or ScValKind.ContractInstance))
        {
            WriteScalar(writer, kind, body);
        }
        else if (depth >= ScValScanner.MaxDepth)
        {
            throw new FormatException(ScValScanner.TooDeep);
        }
        else if (kind == ScValKind.ContractInstance)
        {
            WriteExecutable(writer, Member(body, "executable", name));
            WriteList(
                writer,
                ScValKind.Map,
                body.TryGetProperty("storage", out var storage) ? storage : default,
                depth + 1
            );
        }
        else
        {
            WriteList(writer, kind, body, depth + 1);
        }
    }

    private static void WriteList(XdrWriter writer, ScValKind kind, JsonElement list, int depth)
    {
        if (list.ValueKind is JsonValueKind.Null or JsonValueKind.Undefined)
        {
            writer.Bool(false);
            return;
        }

        writer
            .Bool(true)
            .UInt32(
                list.ValueKind == JsonValueKind.Array
                    ? (uint)list.GetArrayLength()
                    : throw Mismatch("a vec or a map", "an array", list)
            );
        foreach (var item in list.EnumerateArray())
        {
            if (kind == ScValKind.Vec)
            {
                WriteValue(writer, item, depth);
            }
            else
            {
                WriteValue(writer, Member(item, "key", "a map's entry"), depth);
                WriteValue(writer, Member(item, "val", "a map's entry"), depth);
            }
        }
    }

    private static XdrWriter WriteScalar(XdrWriter writer, ScValKind kind, JsonElement body)
    {
        var name = XdrJsonText.Kinds[(int)kind];
        return kind switch
        {
            ScValKind.Bool => writer.Bool(
                body.ValueKind is JsonValueKind.True or JsonValueKind.False
                    ? body.GetBoolean()
                    : throw Mismatch(name, "true or false", body)
            ),
            ScValKind.Error => WriteError(writer, body),
            >= ScValKind.U32 and <= ScValKind.I256 => WriteInteger(writer, kind, body),
            ScValKind.Bytes => writer.Variable(Hex(body, name)),
            ScValKind.String or ScValKind.ExecutableTag => writer.Variable(XdrJsonText.Unescape(Text(body, name))),
            ScValKind.Symbol => WriteSymbol(writer, XdrJsonText.Unescape(Text(body, name))),
            ScValKind.Address => WriteAddress(writer, body),
            ScValKind.LedgerKeyNonce => WriteInteger(writer, ScValKind.I64, Member(body, "nonce", name)),
            _ => writer,
        };
    }

    private static XdrWriter WriteSymbol(XdrWriter writer, byte[] text) =>
        text.Length <= ScValScanner.MaxSymbolLength
            ? writer.Variable(text)
            : throw new FormatException(
                $"a symbol has {text.Length} bytes, and the limit is {ScValScanner.MaxSymbolLength}"
            );

    private static XdrWriter WriteAddress(XdrWriter writer, JsonElement json) =>
        ScAddress.TryParse(Text(json, "an address"), out var address)
            ? address.WriteTo(writer)
            : throw Mismatch("an address", "a valid strkey", json);

    private static XdrWriter WriteInteger(XdrWriter writer, ScValKind kind, JsonElement json)
    {
        var name = XdrJsonText.Kinds[(int)kind];
        if (json.ValueKind == JsonValueKind.Object && ScIntegers.SizeOf(kind) > 8)
        {
            string[] parts = ScIntegers.SizeOf(kind) == 16 ? ["hi", "lo"] : ["hi_hi", "hi_lo", "lo_hi", "lo_lo"];
            foreach (var part in parts)
            {
                WriteInteger(
                    writer,
                    part == parts[0] && ScIntegers.IsSigned(kind) ? ScValKind.I64 : ScValKind.U64,
                    Member(json, part, name)
                );
            }

            return writer;
        }

        var digits = json.ValueKind == JsonValueKind.String ? json.GetString()! : json.GetRawText();
        return
            digits.Length <= ScIntegers.MaxTextLength
            && BigInteger.TryParse(digits, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out var value)
            ? ScIntegers.Write(writer, kind, value)
            : throw Mismatch(name, "a whole number in its range", json);
    }

    private static XdrWriter WriteError(XdrWriter writer, JsonElement json)
    {
        var (name, code) =
            json.ValueKind == JsonValueKind.Object
                ? Union(json, "an error")
                : throw Mismatch("an error", "an object", json);
        var type = IndexIn(XdrJsonText.ErrorTypes, name, "error type");
        writer.UInt32(type);
        return type == 0
            ? WriteInteger(writer, ScValKind.U32, code)
            : writer.UInt32(IndexIn(XdrJsonText.ErrorCodes, Text(code, "an error code"), "error code"));
    }

    private static XdrWriter WriteExecutable(XdrWriter writer, JsonElement json) =>
        Union(json, "an executable") switch
        {
            ("stellar_asset", { ValueKind: JsonValueKind.Undefined }) => writer.UInt32(
                (uint)ExecutableKind.StellarAsset
            ),
            ("wasm", { ValueKind: JsonValueKind.String } text)
                when Hash32.TryParseHex(text.GetString(), out var hash) => writer
                .UInt32((uint)ExecutableKind.Wasm)
                .Hash(hash),
            ("external_ref", { ValueKind: JsonValueKind.Object } reference) => WriteAddress(
                    writer.UInt32((uint)ExecutableKind.ExternalRef),
                    Member(reference, "executable_owner", "external_ref")
                )
                .Variable(XdrJsonText.Unescape(Text(Member(reference, "tag", "external_ref"), "a tag"))),
            _ => throw Mismatch(
                "an executable",
                "stellar_asset, a wasm hash of 64 hex digits or an external_ref",
                json
            ),
        };

    /// <summary>A union is its case's name alone, or an object whose one member is the case.</summary>
    private static (string Name, JsonElement Body) Union(JsonElement json, string what)
    {
        if (json.ValueKind == JsonValueKind.String)
        {
            return (json.GetString()!, default);
        }

        var member =
            json.ValueKind == JsonValueKind.Object && json.GetPropertyCount() == 1
                ? json.EnumerateObject().First()
                : throw Mismatch(what, "an object whose one member names its kind", json);
        return (member.Name, member.Value);
    }

    private static JsonElement Member(JsonElement json, string name, string what) =>
        json.ValueKind == JsonValueKind.Object && json.TryGetProperty(name, out var member)
            ? member
            : throw Mismatch(what, $"an object with \"{name}\"", json);

    private static string Text(JsonElement json, string what) =>
        json.ValueKind == JsonValueKind.String ? json.GetString()! : throw Mismatch(what, "a string", json);

    private static byte[] Hex(JsonElement json, string what) =>
        Text(json, what) is var hex && hex.Length % 2 == 0 && hex.All(char.IsAsciiHexDigit)
            ? Convert.FromHexString(hex)
            : throw Mismatch(what, "pairs of hex digits", json);

    private static uint IndexIn(string[] names, string name, string what) =>
        Array.IndexOf(names, name) is >= 0 and var index
            ? (uint)index
            : throw new FormatException($"unknown {what} '{Excerpt(name)}'; use one of {string.Join(", ", names)}");

    private static FormatException Mismatch(string what, string expected, JsonElement found) =>
        new($"{what} must be {expected}, not {Excerpt(found.GetRawText())}");
}
