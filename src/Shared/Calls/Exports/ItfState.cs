using System.Text.Json;
using Ingestor.Stellar;

namespace Ingestor.Calls.Exports;

/// <summary>A call as one state of a trace in the Informal Trace Format.</summary>
internal static class ItfState
{
    /// <summary>Every state has all of these.</summary>
    public static IReadOnlyList<string> Variables { get; } =
    ["ledger", "tx_hash", "method", "args", "return_value", "successful", "before", "after"];

    public static void Write(Utf8JsonWriter json, Call call, long index)
    {
        var (e, details, _) = call;
        json.WriteStartObject();
        json.WriteStartObject("#meta");
        json.WriteNumber("index", index);
        json.WriteEndObject();
        WriteValue(json, "ledger", ScVal.UInt32(e.Ledger));
        json.WriteString("tx_hash", e.TxHash.ToString());
        json.WriteString("method", e.Name ?? "");
        WritePart(json, "args", details.Args, args =>
        {
            json.WriteStartArray();
            foreach (var arg in args)
            {
                WriteValue(json, arg);
            }

            json.WriteEndArray();
        });
        WriteValue(json, "return_value", e.Successful == true ? details.ReturnValue : ScVal.Void);
        json.WriteBoolean("successful", e.Successful == true);
        WritePart(json, "before", details.Changes, changes =>
            WriteEntries(json, changes.Select(change => (change.Key, change.Before)))
        );
        WritePart(json, "after", details.Changes, changes =>
            WriteEntries(json, changes.Select(change => (change.Key, change.After)))
        );
        json.WriteEndObject();
    }

    private static void WriteValue(Utf8JsonWriter json, ScVal value) =>
        ScValJson.Write(json, value.Xdr.Span, ScValForm.Itf);

    private static void WriteValue(Utf8JsonWriter json, string name, ScVal? value) =>
        WritePart(json, name, value, known => WriteValue(json, known));

    private static void WritePart<T>(Utf8JsonWriter json, string name, T? part, Action<T> write)
    {
        json.WritePropertyName(name);
        if (part is not null)
        {
            write(part);
            return;
        }

        json.WriteStartObject();
        json.WriteString("#unserializable", "undecoded");
        json.WriteEndObject();
    }

    /// <summary>A map from (contract, durability, key) to the value, of the entries that exist.</summary>
    private static void WriteEntries(Utf8JsonWriter json, IEnumerable<(DataKey Key, ScVal? Value)> entries)
    {
        json.WriteStartObject();
        json.WriteStartArray("#map");
        foreach (var (key, value) in entries.Where(entry => entry.Value is not null))
        {
            json.WriteStartArray();
            json.WriteStartObject();
            json.WriteStartArray("#tup");
            json.WriteStringValue(key.Owner.ToString());
            json.WriteStringValue(key.Durability);
            WriteValue(json, key.Key);
            json.WriteEndArray();
            json.WriteEndObject();
            WriteValue(json, value!);
            json.WriteEndArray();
        }

        json.WriteEndArray();
        json.WriteEndObject();
    }
}
