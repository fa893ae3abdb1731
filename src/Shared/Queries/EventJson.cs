using System.Text.Encodings.Web;
using System.Text.Json;
using Ingestor.Stellar;
using Ingestor.Stellar.Specs;

namespace Ingestor.Queries;

/// <summary>How a caller wants events shown.</summary>
/// <param name="Form">The form of <c>decoded</c>, or <c>null</c> for none.</param>
/// <param name="Fields">The members to keep, or <c>null</c> for all.</param>
internal sealed record EventView(ScValForm? Form, IReadOnlySet<string>? Fields = null)
{
    public static EventView Default { get; } = new(ScValForm.XdrJson);

    /// <summary>
    /// Names in <c>fields</c> that are no member are ignored, so that a client can ask for one that a later release
    /// adds.
    /// </summary>
    public static EventView Read(QueryParameters parameters)
    {
        var decoding = parameters.Choice(
            "decode",
            ("xdr-json", new Decoding(ScValForm.XdrJson)),
            ("plain", new Decoding(ScValForm.Plain)),
            ("itf", new Decoding(ScValForm.Itf)),
            ("none", new Decoding(Form: null))
        );
        var form = decoding is { } chosen ? chosen.Form : Default.Form;
        return new(form, parameters.List("fields")?.ToHashSet(StringComparer.OrdinalIgnoreCase));
    }

    public bool Shows(string member) => Fields is null || Fields.Contains(member);

    /// <summary>Tells <c>decode=none</c> from no <c>decode</c> at all.</summary>
    private readonly record struct Decoding(ScValForm? Form);
}

/// <summary>
/// The one JSON form of an event, for pages, the stream, exports and webhooks. <see cref="EventNames"/> makes one.
/// </summary>
internal sealed class EventJson(EventView view, Func<ChainEvent, NamedEvent?> nameOf)
{
    /// <summary>
    /// Output is served as JSON and never put into a page, so only what JSON itself needs is escaped.
    /// </summary>
    public static JsonWriterOptions WriterOptions { get; } =
        new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping, MaxDepth = ScValJson.MaxJsonDepth };

    public static string NameOf(EventType type) =>
        type switch
        {
            EventType.Contract => "contract",
            EventType.System => "system",
            _ => "diagnostic",
        };

    /// <summary>Why the event cannot be decoded, or <c>null</c>.</summary>
    public static string? FindDecodeError(ChainEvent e)
    {
        for (var i = 0; i < e.Topics.Length; i++)
        {
            if (ErrorOf(e.Topics[i]) is { } cause)
            {
                return $"topic {i}: {cause}";
            }
        }

        return ErrorOf(e.Value) is { } error ? $"value: {error}" : null;

        static string? ErrorOf(RawXdr xdr) => xdr.IsText ? "it is not base64" : ScValScanner.FindError(xdr.Bytes);
    }

    public void Write(Utf8JsonWriter json, ChainEvent e)
    {
        json.WriteStartObject();
        WriteMembers(json, e);
        json.WriteEndObject();
    }

    public void WriteMembers(Utf8JsonWriter json, ChainEvent e)
    {
        Text(json, "id", e, static e => e.Id.ToString());
        Text(json, "contract_id", e, static e => e.ContractId);
        Text(json, "event_type", e, static e => NameOf(e.Type));
        Text(json, "name", e, static e => e.Name);
        Number(json, "ledger", e.Ledger);
        Time(json, "timestamp", e.ClosedAt);
        Text(json, "tx_hash", e, static e => e.TxHash?.ToString());
        Number(json, "tx_index", e.Id.TransactionIndex);
        Number(json, "op_index", e.Id.OperationIndex);
        if (view.Shows("successful"))
        {
            json.WriteBoolean("successful", e.Successful);
        }

        if (view.Shows("event_data"))
        {
            json.WriteStartObject("event_data");
            json.WriteRawTopicsAndValue(e);
            json.WriteEndObject();
        }

        if (view.Shows("decoded") || view.Shows("decode_error"))
        {
            WriteDecoded(json, e);
        }

        if (view.Shows("spec"))
        {
            json.WritePropertyName("spec");
            if (nameOf(e) is { } named)
            {
                named.WriteTo(json);
            }
            else
            {
                json.WriteNullValue();
            }
        }

        Time(json, "created_at", e.StoredAt);
    }

    private void WriteDecoded(Utf8JsonWriter json, ChainEvent e)
    {
        var error = view.Form is null ? null : FindDecodeError(e);
        if (view.Shows("decoded") && error is null && view.Form is { } form)
        {
            json.WriteStartObject("decoded");
            json.WriteStartArray("topics");
            foreach (var topic in e.Topics)
            {
                ScValJson.Write(json, topic.Bytes, form);
            }

            json.WriteEndArray();
            json.WritePropertyName("value");
            ScValJson.Write(json, e.Value.Bytes, form);
            json.WriteEndObject();
        }
        else if (view.Shows("decoded"))
        {
            json.WriteNull("decoded");
        }

        if (error is not null && view.Shows("decode_error"))
        {
            json.WriteString("decode_error", error);
        }
    }

    private void Text(Utf8JsonWriter json, string member, ChainEvent e, Func<ChainEvent, string?> read)
    {
        if (view.Shows(member))
        {
            json.WriteString(member, read(e));
        }
    }

    private void Number(Utf8JsonWriter json, string member, long value)
    {
        if (view.Shows(member))
        {
            json.WriteNumber(member, value);
        }
    }

    private void Time(Utf8JsonWriter json, string member, long seconds)
    {
        if (view.Shows(member))
        {
            json.WriteTime(member, seconds);
        }
    }
}
