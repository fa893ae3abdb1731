using System.Text.Json;
using Ingestor.Queries;
using Ingestor.Stellar;

namespace Ingestor.Calls;

/// <summary>The JSON form of a call. Without a form, values are base64 XDR.</summary>
internal sealed class CallJson(EventView view)
{
    public void Write(Utf8JsonWriter json, Call call)
    {
        json.WriteStartObject();
        WriteMembers(json, call);
        json.WriteEndObject();
    }

    public void WriteMembers(Utf8JsonWriter json, Call call)
    {
        var (e, details, verdict) = call;
        Member("id", name => json.WriteString(name, e.Id.ToString()));
        Member("tx_hash", name => json.WriteString(name, e.TxHash?.ToString()));
        Member("inner_tx_hash", name => json.WriteString(name, e.InnerTxHash?.ToString()));
        Member("ledger", name => json.WriteNumber(name, e.Ledger));
        Member("tx_index", name => json.WriteNumber(name, e.Id.TransactionIndex));
        Member("timestamp", name => json.WriteTime(name, e.ClosedAt));
        Member("contract_id", name => json.WriteString(name, e.ContractId));
        Member("method", name => json.WriteString(name, e.Name));
        Member("args", name => Optional(name, details.Args, args => json.WriteArray(name, args, WriteValue)));
        Member("return_value", name => WriteValue(json, name, details.ReturnValue));
        Member("successful", name => json.WriteBoolean(name, e.Successful));
        Member("tag", name => json.WriteString(name, verdict.Tag.ToString().ToLowerInvariant()));
        Member("verification", name => WriteRaw(json, name, verdict.Result.IsEmpty ? "null"u8 : verdict.Result.Span));
        Member("footprint", name => json.WriteObject(name, details.Footprint, WriteFootprint));
        Member("changes", name =>
            Optional(name, details.Changes, changes => json.WriteArray(name, changes, WriteChange))
        );
        if (details.Undecoded is var (cause, raw))
        {
            Member("decode_error", name => json.WriteString(name, cause));
            Member("raw", name => WriteRaw(json, name, System.Text.Encoding.UTF8.GetBytes(raw)));
        }

        void Member(string name, Action<string> write)
        {
            if (view.Shows(name))
            {
                write(name);
            }
        }

        void Optional<T>(string name, T? part, Action<T> write)
        {
            if (part is null)
            {
                json.WriteNull(name);
            }
            else
            {
                write(part);
            }
        }
    }

    // It was checked before it was stored, and may be deeper than the writer's own check allows.
    private static void WriteRaw(Utf8JsonWriter json, string name, ReadOnlySpan<byte> value)
    {
        json.WritePropertyName(name);
        json.WriteRawValue(value, skipInputValidation: true);
    }

    private static void WriteFootprint(Utf8JsonWriter json, Footprint footprint)
    {
        json.WriteArray("read_only", footprint.ReadOnly, WriteKey);
        json.WriteArray("read_write", footprint.ReadWrite, WriteKey);
    }

    private static void WriteKey(Utf8JsonWriter json, FootprintKey key)
    {
        if (key.Data is not { } data)
        {
            json.WriteRawValue(key.Json!, skipInputValidation: true);
            return;
        }

        json.WriteStartObject();
        json.WriteStartObject("contract_data");
        json.WriteString("contract", data.Owner.ToString());
        json.WritePropertyName("key");
        ScValJson.Write(json, data.Key.Xdr.Span, ScValForm.XdrJson);
        json.WriteString("durability", data.Durability);
        json.WriteEndObject();
        json.WriteEndObject();
    }

    private void WriteChange(Utf8JsonWriter json, DataChange change)
    {
        json.WriteStartObject();
        json.WriteString("contract_id", change.Key.Owner.ToString());
        json.WriteString("durability", change.Key.Durability);
        WriteValue(json, "key", change.Key.Key);

        // In the plain form, null is also how void is written.
        var kind = change switch
        {
            { After: null } => "removed",
            { Before: null } => "created",
            _ => "updated",
        };
        json.WriteString("change", kind);
        WriteValue(json, "before", change.Before);
        WriteValue(json, "after", change.After);
        json.WriteEndObject();
    }

    private void WriteValue(Utf8JsonWriter json, string name, ScVal? value)
    {
        json.WritePropertyName(name);
        WriteValue(json, value);
    }

    private void WriteValue(Utf8JsonWriter json, ScVal? value)
    {
        if (value is null)
        {
            json.WriteNullValue();
        }
        else if (view.Form is { } form)
        {
            ScValJson.Write(json, value.Xdr.Span, form);
        }
        else
        {
            json.WriteXdr(value.Raw);
        }
    }
}
