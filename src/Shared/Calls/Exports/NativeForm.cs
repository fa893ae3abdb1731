using System.Globalization;
using System.Text;
using System.Text.Json;
using System.Text.RegularExpressions;
using Ingestor.Stellar;

namespace Ingestor.Calls.Exports;

/// <summary>
/// Writes a value as Solarkraft has it: what the JavaScript SDK's <c>scValToNative</c> makes of it, printed by
/// <c>json-bigint</c>.
/// </summary>
internal static partial class NativeForm
{
    public static void Write(Utf8JsonWriter json, ScVal value)
    {
        switch (value.Kind)
        {
            case >= ScValKind.U32 and <= ScValKind.I256:
                json.WriteRawValue(KeyOf(value), skipInputValidation: true);
                break;
            case ScValKind.String or ScValKind.Symbol or ScValKind.ExecutableTag:
                json.WriteStringValue(KeyOf(value));
                break;
            case ScValKind.Bytes:
                json.WriteStartObject();
                json.WriteString("type", "Buffer");
                json.WriteStartArray("data");
                foreach (var next in value.Content)
                {
                    json.WriteNumberValue(next);
                }

                json.WriteEndArray();
                json.WriteEndObject();
                break;
            case ScValKind.Vec:
                json.WriteStartArray();
                Array.ForEach(value.Children, item => Write(json, item));
                json.WriteEndArray();
                break;
            case ScValKind.Map:
                WriteObject(json, EntriesOf(value));
                break;
            case ScValKind.Error:
                WriteError(json, new XdrReader(value.Xdr.Span[sizeof(uint)..]));
                break;
            default:
                ScValJson.Write(json, value.Xdr.Span, ScValForm.Plain);
                break;
        }
    }

    public static IEnumerable<(ScVal Key, ScVal Value)> EntriesOf(ScVal map) =>
        map.Children.Chunk(2).Select(pair => (pair[0], pair[1]));

    /// <summary>
    /// Entries by JavaScript's text for their keys. Of keys with the same text, the first gives the place and the last
    /// the value.
    /// </summary>
    public static OrderedDictionary<string, ScVal> ByKey(IEnumerable<(ScVal Key, ScVal Value)> entries)
    {
        var members = new OrderedDictionary<string, ScVal>();
        foreach (var (key, value) in entries)
        {
            members[KeyOf(key)] = value;
        }

        return members;
    }

    public static void WriteObject(Utf8JsonWriter json, IEnumerable<(ScVal Key, ScVal Value)> entries)
    {
        json.WriteStartObject();
        foreach (var (key, value) in ByKey(entries).OrderBy(member => ArrayIndexOf(member.Key)))
        {
            json.WritePropertyName(ForbiddenLetter().Replace(key, letter => $"%{(int)letter.Value[0]:X2}"));
            Write(json, value);
        }

        json.WriteEndObject();
    }

    private static string KeyOf(ScVal key) =>
        key.Kind switch
        {
            >= ScValKind.U32 and <= ScValKind.I256 => key.AsBigInteger().ToString(CultureInfo.InvariantCulture),
            ScValKind.String or ScValKind.Symbol or ScValKind.Bytes or ScValKind.ExecutableTag =>
                Encoding.UTF8.GetString(key.Content),
            ScValKind.Bool or ScValKind.Void or ScValKind.Address => key.ToString(),
            ScValKind.Vec => string.Join(',', key.Children.Select(item => item.IsVoid ? "" : KeyOf(item))),
            _ => "[object Object]",
        };

    // JavaScript puts the keys that could index an array first, in their numeric order.
    private static uint ArrayIndexOf(string key) =>
        key is not ['0', _, ..] && uint.TryParse(key, NumberStyles.None, CultureInfo.InvariantCulture, out var index)
            ? index
            : uint.MaxValue;

    private static void WriteError(Utf8JsonWriter json, XdrReader body)
    {
        var type = body.ReadUInt32();
        var code = body.ReadUInt32();
        json.WriteStartObject();
        json.WriteString("type", type == 0 ? "contract" : "system");
        json.WriteNumber("code", code);
        if (type != 0)
        {
            json.WriteString(
                "value",
                "scec"
                    + string.Concat(
                        XdrJsonText
                            .ErrorCodes[code]
                            .Split('_')
                            .Select(word => char.ToUpperInvariant(word[0]) + word[1..])
                    )
            );
        }

        json.WriteEndObject();
    }

    // json-bigint refuses a whole file for a key that contains "constructor" or "__proto__", even with JSON's own
    // escapes.
    [GeneratedRegex("c(?=onstructor)|(?<=__)p(?=roto__)")]
    private static partial Regex ForbiddenLetter();
}
