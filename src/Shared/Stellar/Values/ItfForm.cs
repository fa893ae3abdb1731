using System.Globalization;
using System.Text.Json;

namespace Ingestor.Stellar;

/// <summary>
/// Writes a valid value in the Informal Trace Format, which has neither numbers nor null. Chain data never names a
/// record's field, so no map can pass for a variant or lose a key that a reader reserves.
/// </summary>
internal static class ItfForm
{
    public static void Write(Utf8JsonWriter json, ref XdrReader reader)
    {
        var kind = reader.ReadKind();
        switch (kind)
        {
            case ScValKind.Bool or ScValKind.Address:
                XdrJsonForm.WriteBody(json, ref reader, kind);
                break;
            case ScValKind.Void:
                WriteUnit(json);
                break;
            case >= ScValKind.U32 and <= ScValKind.I256:
                WriteInteger(json, ref reader, kind);
                break;
            case ScValKind.Bytes:
                WriteBytes(json, reader.ReadVariable());
                break;
            case ScValKind.String or ScValKind.Symbol:
                json.WriteStringValue(ScValScanner.DisplayText(reader.ReadVariable()));
                break;
            case ScValKind.Vec:
                WriteList(json, ref reader, reader.ReadBool() ? reader.ReadCount() : 0);
                break;
            case ScValKind.Map:
                WriteMap(json, ref reader);
                break;
            case ScValKind.ContractInstance:
                json.WriteStartObject();
                json.WritePropertyName("executable"u8);
                WriteExecutable(json, ContractExecutable.Read(ref reader));
                json.WritePropertyName("storage"u8);
                WriteMap(json, ref reader);
                json.WriteEndObject();
                break;
            default:
                WriteVariant(json, ref reader, kind);
                break;
        }
    }

    private static void WriteVariant(Utf8JsonWriter json, ref XdrReader reader, ScValKind kind)
    {
        switch (kind)
        {
            case ScValKind.Error when reader.ReadUInt32() is > 0 and var type:
                StartVariant(json, "HostError");
                json.WriteStartObject();
                json.WriteString("category"u8, XdrJsonText.ErrorTypes[type]);
                json.WriteString("code"u8, XdrJsonText.ErrorCodes[reader.ReadUInt32()]);
                json.WriteEndObject();
                break;
            case ScValKind.Error:
                StartVariant(json, "ContractError");
                WriteInteger(json, ref reader, ScValKind.U32);
                break;
            case ScValKind.LedgerKeyNonce:
                StartVariant(json, "LedgerKeyNonce");
                WriteInteger(json, ref reader, ScValKind.I64);
                break;
            case ScValKind.ExecutableTag:
                StartVariant(json, "ExecutableTag");
                json.WriteStringValue(ScValScanner.DisplayText(reader.ReadVariable()));
                break;
            default:
                StartVariant(json, "LedgerKeyContractInstance");
                WriteUnit(json);
                break;
        }

        json.WriteEndObject();
    }

    private static void WriteExecutable(Utf8JsonWriter json, ContractExecutable executable)
    {
        if (executable.WasmHash is { } hash)
        {
            StartVariant(json, "Wasm");
            json.WriteStringValue(hash.ToString());
        }
        else if (executable.Kind == ExecutableKind.StellarAsset)
        {
            StartVariant(json, "StellarAsset");
            WriteUnit(json);
        }
        else
        {
            StartVariant(json, "ExternalRef");
            json.WriteStartObject();
            json.WriteString("owner"u8, executable.Owner.ToString());
            json.WriteString("name"u8, ScValScanner.DisplayText(executable.Tag.Span));
            json.WriteEndObject();
        }

        json.WriteEndObject();
    }

    private static void StartVariant(Utf8JsonWriter json, string tag)
    {
        json.WriteStartObject();
        json.WriteString("tag"u8, tag);
        json.WritePropertyName("value"u8);
    }

    private static void WriteUnit(Utf8JsonWriter json)
    {
        json.WriteStartObject();
        json.WriteStartArray("#tup"u8);
        json.WriteEndArray();
        json.WriteEndObject();
    }

    private static void WriteInteger(Utf8JsonWriter json, ref XdrReader reader, ScValKind kind)
    {
        json.WriteStartObject();
        json.WritePropertyName("#bigint"u8);
        XdrJsonForm.WriteDigits(json, ref reader, kind);
        json.WriteEndObject();
    }

    private static void WriteBytes(Utf8JsonWriter json, ReadOnlySpan<byte> bytes)
    {
        json.WriteStartArray();
        foreach (var next in bytes)
        {
            json.WriteStartObject();
            json.WriteString("#bigint"u8, next.ToString(CultureInfo.InvariantCulture));
            json.WriteEndObject();
        }

        json.WriteEndArray();
    }

    private static void WriteList(Utf8JsonWriter json, ref XdrReader reader, int count)
    {
        json.WriteStartArray();
        for (; count > 0; count--)
        {
            Write(json, ref reader);
        }

        json.WriteEndArray();
    }

    private static void WriteMap(Utf8JsonWriter json, ref XdrReader reader)
    {
        json.WriteStartObject();
        json.WriteStartArray("#map"u8);
        for (var left = reader.ReadBool() ? reader.ReadCount() : 0; left > 0; left--)
        {
            WriteList(json, ref reader, 2);
        }

        json.WriteEndArray();
        json.WriteEndObject();
    }
}
