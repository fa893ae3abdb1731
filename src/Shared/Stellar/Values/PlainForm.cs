using System.Text;
using System.Text.Json;
using System.Text.Unicode;

namespace Ingestor.Stellar;

/// <summary>Writes a valid value as ordinary JSON. What ordinary JSON cannot say is written as XDR-JSON.</summary>
internal static class PlainForm
{
    public static void Write(Utf8JsonWriter json, ref XdrReader reader)
    {
        var start = reader;
        var kind = reader.ReadKind();
        switch (kind)
        {
            case ScValKind.Void:
                json.WriteNullValue();
                break;
            case ScValKind.Bool or (>= ScValKind.U32 and <= ScValKind.Bytes) or ScValKind.Address:
                XdrJsonForm.WriteBody(json, ref reader, kind);
                break;
            case ScValKind.String or ScValKind.Symbol when reader.ReadVariable() is var text && Utf8.IsValid(text):
                json.WriteStringValue(text);
                break;
            case ScValKind.Vec when reader.ReadBool():
                WriteArray(json, ref reader, reader.ReadCount());
                break;
            case ScValKind.Map when reader.ReadBool():
                WriteMap(json, ref reader);
                break;
            default:
                reader = start;
                XdrJsonForm.Write(json, ref reader);
                break;
        }
    }

    /// <summary>
    /// Whether a map's entries can be an object's members. Keys that repeat, as a symbol and a string with the same
    /// text do, cannot: a JSON parser would drop all but one.
    /// </summary>
    public static bool HasDistinctTextKeys(XdrReader entries, int count)
    {
        // The host sorts a map's keys, and keys that ascend are distinct: the set is for the rare map that is not so.
        var reader = entries;
        var ascending = true;
        ReadOnlySpan<byte> previous = default;
        for (var index = 0; index < count; index++)
        {
            if (!ScValScanner.TryGetText(ScValScanner.ReadValue(ref reader), out var key) || !Utf8.IsValid(key))
            {
                return false;
            }

            ascending &= index == 0 || previous.SequenceCompareTo(key) < 0;
            previous = key;
            if (index < count - 1)
            {
                ScValScanner.ReadValue(ref reader);
            }
        }

        return ascending || KeysAreDistinct(entries, count);
    }

    private static bool KeysAreDistinct(XdrReader reader, int count)
    {
        var keys = new HashSet<string>(StringComparer.Ordinal);
        for (var index = 0; index < count; index++)
        {
            reader.ReadKind();
            keys.Add(Encoding.UTF8.GetString(reader.ReadVariable()));
            ScValScanner.ReadValue(ref reader);
        }

        return keys.Count == count;
    }

    private static void WriteMap(Utf8JsonWriter json, ref XdrReader reader)
    {
        var count = reader.ReadCount();
        if (HasDistinctTextKeys(reader, count))
        {
            json.WriteStartObject();
            for (; count > 0; count--)
            {
                reader.ReadKind();
                json.WritePropertyName(reader.ReadVariable());
                Write(json, ref reader);
            }

            json.WriteEndObject();
            return;
        }

        json.WriteStartArray();
        for (; count > 0; count--)
        {
            WriteArray(json, ref reader, 2);
        }

        json.WriteEndArray();
    }

    private static void WriteArray(Utf8JsonWriter json, ref XdrReader reader, int count)
    {
        json.WriteStartArray();
        for (; count > 0; count--)
        {
            Write(json, ref reader);
        }

        json.WriteEndArray();
    }
}
