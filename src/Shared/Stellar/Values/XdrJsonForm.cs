using System.Text.Json;

namespace Ingestor.Stellar;

/// <summary>Writes a valid value as XDR-JSON (SEP-51). The other forms borrow its scalars.</summary>
internal static class XdrJsonForm
{
    private static readonly JsonEncodedText[] KindNames =
    [
        .. XdrJsonText.Kinds.Select(name => JsonEncodedText.Encode(name)),
    ];

    public static void Write(Utf8JsonWriter json, ref XdrReader reader)
    {
        var kind = reader.ReadKind();
        if (kind is ScValKind.Void or ScValKind.LedgerKeyContractInstance)
        {
            json.WriteStringValue(KindNames[(int)kind]);
            return;
        }

        json.WriteStartObject();
        json.WritePropertyName(KindNames[(int)kind]);
        WriteBody(json, ref reader, kind);
        json.WriteEndObject();
    }

    /// <summary>Writes what follows the kind's name.</summary>
    public static void WriteBody(Utf8JsonWriter json, ref XdrReader reader, ScValKind kind)
    {
        switch (kind)
        {
            case ScValKind.Bool:
                json.WriteBooleanValue(reader.ReadBool());
                break;
            case ScValKind.U32:
                json.WriteNumberValue(reader.ReadUInt32());
                break;
            case ScValKind.I32:
                json.WriteNumberValue((int)reader.ReadUInt32());
                break;
            case >= ScValKind.U64 and <= ScValKind.I256:
                WriteDigits(json, ref reader, kind);
                break;
            case ScValKind.Bytes:
                json.WriteStringValue(Convert.ToHexStringLower(reader.ReadVariable()));
                break;
            case ScValKind.String or ScValKind.Symbol or ScValKind.ExecutableTag:
                WriteEscaped(json, reader.ReadVariable());
                break;
            case ScValKind.Address:
                WriteAddress(json, ScAddress.Read(ref reader));
                break;
            case ScValKind.Vec or ScValKind.Map:
                WriteList(json, ref reader, kind);
                break;
            case ScValKind.Error:
                WriteError(json, reader.ReadUInt32(), reader.ReadUInt32());
                break;
            case ScValKind.LedgerKeyNonce:
                json.WriteStartObject();
                json.WritePropertyName("nonce"u8);
                WriteDigits(json, ref reader, ScValKind.I64);
                json.WriteEndObject();
                break;
            case ScValKind.ContractInstance:
                json.WriteStartObject();
                json.WritePropertyName("executable"u8);
                WriteExecutable(json, ContractExecutable.Read(ref reader));
                json.WritePropertyName("storage"u8);
                WriteList(json, ref reader, ScValKind.Map);
                json.WriteEndObject();
                break;
        }
    }

    /// <summary>Writes an integer as a string of decimal digits.</summary>
    public static void WriteDigits(Utf8JsonWriter json, ref XdrReader reader, ScValKind kind) =>
        json.WriteStringValue(
            ScIntegers.ToDigits(
                kind,
                reader.ReadFixed(ScIntegers.SizeOf(kind)),
                stackalloc char[ScIntegers.MaxTextLength]
            )
        );

    private static void WriteAddress(Utf8JsonWriter json, ScAddress address) =>
        json.WriteStringValue(address.Format(stackalloc char[StrKey.BufferSize]));

    private static void WriteEscaped(Utf8JsonWriter json, ReadOnlySpan<byte> text)
    {
        if (XdrJsonText.NeedsEscaping(text))
        {
            json.WriteStringValue(XdrJsonText.Escape(text));
        }
        else
        {
            json.WriteStringValue(text);
        }
    }

    private static void WriteList(Utf8JsonWriter json, ref XdrReader reader, ScValKind kind)
    {
        if (!reader.ReadBool())
        {
            json.WriteNullValue();
            return;
        }

        json.WriteStartArray();
        for (var left = reader.ReadCount(); left > 0; left--)
        {
            if (kind == ScValKind.Vec)
            {
                Write(json, ref reader);
                continue;
            }

            json.WriteStartObject();
            json.WritePropertyName("key"u8);
            Write(json, ref reader);
            json.WritePropertyName("val"u8);
            Write(json, ref reader);
            json.WriteEndObject();
        }

        json.WriteEndArray();
    }

    private static void WriteError(Utf8JsonWriter json, uint type, uint code)
    {
        json.WriteStartObject();
        if (type == 0)
        {
            json.WriteNumber(XdrJsonText.ErrorTypes[type], code);
        }
        else
        {
            json.WriteString(XdrJsonText.ErrorTypes[type], XdrJsonText.ErrorCodes[code]);
        }

        json.WriteEndObject();
    }

    private static void WriteExecutable(Utf8JsonWriter json, ContractExecutable executable)
    {
        if (executable.Kind == ExecutableKind.StellarAsset)
        {
            json.WriteStringValue("stellar_asset"u8);
            return;
        }

        json.WriteStartObject();
        if (executable.WasmHash is { } hash)
        {
            json.WriteString("wasm"u8, hash.ToString());
        }
        else
        {
            json.WriteStartObject("external_ref"u8);
            json.WriteString("executable_owner"u8, executable.Owner.ToString());
            json.WriteString("tag"u8, XdrJsonText.Escape(executable.Tag.Span));
            json.WriteEndObject();
        }

        json.WriteEndObject();
    }
}
