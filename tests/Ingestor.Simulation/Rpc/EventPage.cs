using System.Buffers;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Ingestor.Simulation;

/// <summary>The result of <c>getEvents</c> in each version's shape.</summary>
internal static class EventPage
{
    public static void Write(
        Utf8JsonWriter writer,
        NodeView view,
        List<TrueEvent> events,
        EventPosition cursor,
        bool json,
        Action<TrueEvent, JsonObject>? spoil
    )
    {
        writer.WriteStartArray("events");
        foreach (var served in events)
        {
            if (spoil is null)
            {
                WriteEvent(writer, served, view.Version, json);
                continue;
            }

            var whole = new ArrayBufferWriter<byte>();
            using (var aside = new Utf8JsonWriter(whole))
            {
                WriteEvent(aside, served, view.Version, json);
            }

            var sent = JsonNode.Parse(whole.WrittenSpan)!.AsObject();
            spoil(served, sent);
            sent.WriteTo(writer);
        }

        writer.WriteEndArray();
        if (view.Version >= RpcVersion.V22_0)
        {
            writer.WriteString("cursor", cursor.ToString());
        }

        WriteLedger(writer, "latestLedger"u8, view.Latest, view.Version);
        if (view.Version >= RpcVersion.V23)
        {
            writer.WriteNumber("oldestLedger", view.Oldest);
            writer.WriteString("latestLedgerCloseTime", $"{view.LatestCloseTime}");
            writer.WriteString("oldestLedgerCloseTime", $"{view.OldestCloseTime}");
        }
    }

    public static void WriteEvent(Utf8JsonWriter writer, TrueEvent served, RpcVersion version, bool json)
    {
        writer.WriteStartObject();
        WriteHeader(writer, served, version);
        WriteBody(writer, served.Event, version, json);
        writer.WriteEndObject();
    }

    private static void WriteHeader(Utf8JsonWriter writer, TrueEvent served, RpcVersion version)
    {
        var id = served.Id;
        writer.WriteString("type"u8, served.Type);
        WriteLedger(writer, "ledger"u8, served.Ledger, version);
        writer.WriteString("ledgerClosedAt"u8, served.ClosedAt.UtcDateTime);
        writer.WriteString("contractId"u8, served.ContractId ?? "");
        writer.WriteString("id"u8, id);
        if (version >= RpcVersion.V23)
        {
            writer.WriteNumber("operationIndex"u8, served.OperationIndex);
            writer.WriteNumber("transactionIndex"u8, served.TransactionIndex);
        }
        else
        {
            writer.WriteString("pagingToken"u8, id);
        }

        if (version > RpcVersion.V20Rc)
        {
            writer.WriteString("txHash"u8, served.TxHash);
        }

        if (version < RpcVersion.Next)
        {
            writer.WriteBoolean("inSuccessfulContractCall"u8, served.Successful);
        }
    }

    private static void WriteBody(Utf8JsonWriter writer, SimEvent emitted, RpcVersion version, bool json)
    {
        if (emitted.Topics.Count > 0 || version < RpcVersion.V21_5_0)
        {
            writer.WriteStartArray(json ? "topicJson"u8 : "topic"u8);
            for (var index = 0; index < emitted.Topics.Count; index++)
            {
                WriteValue(writer, emitted.Topics[index], version, json);
            }

            writer.WriteEndArray();
        }

        writer.WritePropertyName(json ? "valueJson"u8 : "value"u8);
        if (version == RpcVersion.V20Rc)
        {
            writer.WriteRawValue($"{{\"xdr\":\"{emitted.Value.Base64}\"}}");
        }
        else
        {
            WriteValue(writer, emitted.Value, version, json);
        }
    }

    private static void WriteValue(Utf8JsonWriter writer, Val value, RpcVersion version, bool json)
    {
        if (json)
        {
            writer.WriteRawValue(value.JsonFor(version), skipInputValidation: true);
        }
        else
        {
            writer.WriteStringValue(value.Base64);
        }
    }

    private static void WriteLedger(Utf8JsonWriter writer, ReadOnlySpan<byte> name, uint ledger, RpcVersion version)
    {
        if (version == RpcVersion.V20Rc)
        {
            writer.WriteString(name, $"{ledger}");
        }
        else
        {
            writer.WriteNumber(name, ledger);
        }
    }
}
