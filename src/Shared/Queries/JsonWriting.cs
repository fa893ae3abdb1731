using System.Text.Json;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Queries;

/// <summary>The small shapes that answers have in common.</summary>
internal static class JsonWriting
{
    public static void WriteNumber(this Utf8JsonWriter json, string member, long? value)
    {
        if (value is { } number)
        {
            json.WriteNumber(member, number);
        }
        else
        {
            json.WriteNull(member);
        }
    }

    public static void WriteBoolean(this Utf8JsonWriter json, string member, bool? value)
    {
        if (value is { } flag)
        {
            json.WriteBoolean(member, flag);
        }
        else
        {
            json.WriteNull(member);
        }
    }

    /// <summary>Unix seconds as RFC 3339 in UTC.</summary>
    public static void WriteTime(this Utf8JsonWriter json, string member, long? seconds)
    {
        if (seconds is { } time)
        {
            json.WriteString(member, DateTimeOffset.FromUnixTimeSeconds(time).UtcDateTime);
        }
        else
        {
            json.WriteNull(member);
        }
    }

    public static void WriteArray<T>(
        this Utf8JsonWriter json,
        string member,
        IEnumerable<T> items,
        Action<Utf8JsonWriter, T> write
    )
    {
        json.WriteStartArray(member);
        foreach (var item in items)
        {
            write(json, item);
        }

        json.WriteEndArray();
    }

    /// <summary>An object with the members that are written of a value, or <c>null</c> without one.</summary>
    public static void WriteObject<T>(
        this Utf8JsonWriter json,
        string member,
        T? value,
        Action<Utf8JsonWriter, T> writeMembers
    )
    {
        if (value is null)
        {
            json.WriteNull(member);
            return;
        }

        json.WriteStartObject(member);
        writeMembers(json, value);
        json.WriteEndObject();
    }

    public static void WriteRange(this Utf8JsonWriter json, LedgerRange range)
    {
        json.WriteStartObject();
        json.WriteNumber("from", range.From);
        json.WriteNumber("to", range.To);
        json.WriteEndObject();
    }

    public static void WriteRanges(this Utf8JsonWriter json, string member, LedgerSet ledgers) =>
        json.WriteArray(member, ledgers.Ranges, WriteRange);

    /// <summary>The members <c>topic</c> and <c>value</c>, as RPC sent them.</summary>
    public static void WriteRawTopicsAndValue(this Utf8JsonWriter json, ChainEvent e)
    {
        json.WriteStartArray(EventMembers.Topic);
        foreach (var topic in e.Topics)
        {
            json.WriteXdr(topic);
        }

        json.WriteEndArray();
        json.WritePropertyName(EventMembers.Value);
        json.WriteXdr(e.Value);
    }

    public static void WriteXdr(this Utf8JsonWriter json, RawXdr xdr)
    {
        if (xdr.IsText)
        {
            json.WriteStringValue(xdr.ToString());
        }
        else
        {
            json.WriteBase64StringValue(xdr.Bytes);
        }
    }

    /// <summary>The member <c>warnings</c>, which every page has.</summary>
    public static void WriteWarnings(this Utf8JsonWriter json, QueryParameters parameters) =>
        json.WriteArray("warnings", parameters.Warnings(), (json, warning) => json.WriteStringValue(warning));

    /// <summary>The members of a page that follow its <c>data</c>.</summary>
    public static void WritePaging(this Utf8JsonWriter json, Page page, PageRequest request)
    {
        json.WriteString("next_cursor", page.NextCursor?.ToString());
        json.WriteString("resume_cursor", page.ResumeCursor?.ToString());
        json.WriteNumber("total", page.Total);
        json.WriteBoolean("approximate", page.IsApproximate);
        json.WriteNumber("page", request.Number);
        json.WriteNumber("limit", request.Limit);
        json.WriteCompleteness(page.Resolved);
    }

    public static void WriteTexts(this Utf8JsonWriter json, string member, IEnumerable<string>? texts)
    {
        if (texts is null)
        {
            json.WriteNull(member);
        }
        else
        {
            json.WriteArray(member, texts, static (json, text) => json.WriteStringValue(text));
        }
    }
}
