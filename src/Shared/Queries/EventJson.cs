using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using Ingestor.Stellar;
using Ingestor.Stellar.Specs;

namespace Ingestor.Queries;

/// <summary>
/// The one JSON form of an event, for pages, the stream, exports and webhooks. <see cref="EventNames"/> makes one.
/// </summary>
internal sealed class EventJson(EventView view, Func<ChainEvent, NamedEvent?> nameOf)
{
    private static readonly JsonEncodedText[] TypeNames =
    [
        .. Enum.GetValues<EventType>().Select(type => JsonEncodedText.Encode(NameOf(type))),
    ];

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

    /// <summary>An export spends most of its time here, so no member is made into a string first.</summary>
    public void WriteMembers(Utf8JsonWriter json, ChainEvent e)
    {
        if (Begin(json, EventMembers.Id))
        {
            json.WriteStringValue(e.Id.Format(stackalloc byte[EventId.BufferSize]));
        }

        if (Begin(json, EventMembers.ContractId))
        {
            WriteContract(json, e.Contract);
        }

        if (Begin(json, EventMembers.EventType))
        {
            json.WriteStringValue(TypeNames[(int)e.Type]);
        }

        if (Begin(json, EventMembers.Name))
        {
            WriteName(json, e);
        }

        Number(json, EventMembers.Ledger, e.Ledger);
        Time(json, EventMembers.Timestamp, e.ClosedAt);
        if (Begin(json, EventMembers.TxHash))
        {
            WriteHash(json, e.TxHash);
        }

        Number(json, EventMembers.TxIndex, e.Id.TransactionIndex);
        Number(json, EventMembers.OpIndex, e.Id.OperationIndex);
        if (Begin(json, EventMembers.Successful))
        {
            WriteFlag(json, e.Successful);
        }

        if (Begin(json, EventMembers.EventData))
        {
            json.WriteStartObject();
            json.WriteRawTopicsAndValue(e);
            json.WriteEndObject();
        }

        if (Shows(EventMembers.Decoded) || Shows(EventMembers.DecodeError))
        {
            WriteDecoded(json, e);
        }

        if (Begin(json, EventMembers.Spec))
        {
            WriteSpec(json, nameOf(e));
        }

        Time(json, EventMembers.CreatedAt, e.StoredAt);
    }

    private static void WriteContract(Utf8JsonWriter json, Hash32? contract)
    {
        if (contract is { } id)
        {
            json.WriteStringValue(StrKey.Contract(id, stackalloc char[StrKey.BufferSize]));
        }
        else
        {
            json.WriteNullValue();
        }
    }

    private static void WriteName(Utf8JsonWriter json, ChainEvent e)
    {
        if (e.Topics is [var first, ..] && ScValScanner.TryGetText(first.Bytes, out var text) && Ascii.IsValid(text))
        {
            json.WriteStringValue(text);
        }
        else
        {
            json.WriteStringValue(e.Name);
        }
    }

    private static void WriteHash(Utf8JsonWriter json, Hash32? hash)
    {
        if (hash is { } present)
        {
            json.WriteStringValue(present.Format(stackalloc byte[2 * Hash32.Size]));
        }
        else
        {
            json.WriteNullValue();
        }
    }

    private static void WriteFlag(Utf8JsonWriter json, bool? flag)
    {
        if (flag is { } known)
        {
            json.WriteBooleanValue(known);
        }
        else
        {
            json.WriteNullValue();
        }
    }

    private static void WriteSpec(Utf8JsonWriter json, NamedEvent? named)
    {
        if (named is not null)
        {
            named.WriteTo(json);
        }
        else
        {
            json.WriteNullValue();
        }
    }

    private void WriteDecoded(Utf8JsonWriter json, ChainEvent e)
    {
        var error = view.Form is null ? null : FindDecodeError(e);
        if (Shows(EventMembers.Decoded) && error is null && view.Form is { } form)
        {
            json.WriteStartObject(EventMembers.Decoded);
            json.WriteStartArray(EventMembers.Topics);
            foreach (var topic in e.Topics)
            {
                ScValJson.Write(json, topic.Bytes, form);
            }

            json.WriteEndArray();
            json.WritePropertyName(EventMembers.Value);
            ScValJson.Write(json, e.Value.Bytes, form);
            json.WriteEndObject();
        }
        else if (Shows(EventMembers.Decoded))
        {
            json.WriteNull(EventMembers.Decoded);
        }

        if (error is not null && Shows(EventMembers.DecodeError))
        {
            json.WriteString(EventMembers.DecodeError, error);
        }
    }

    private bool Shows(JsonEncodedText member) => view.Shows(member.Value);

    /// <summary>Writes the member's name if the view shows it, and says whether its value is to follow.</summary>
    private bool Begin(Utf8JsonWriter json, JsonEncodedText member)
    {
        var isShown = Shows(member);
        if (isShown)
        {
            json.WritePropertyName(member);
        }

        return isShown;
    }

    private void Number(Utf8JsonWriter json, JsonEncodedText member, long value)
    {
        if (Shows(member))
        {
            json.WriteNumber(member, value);
        }
    }

    private void Time(Utf8JsonWriter json, JsonEncodedText member, long seconds)
    {
        if (Shows(member))
        {
            json.WriteString(member, DateTimeOffset.FromUnixTimeSeconds(seconds).UtcDateTime);
        }
    }
}
