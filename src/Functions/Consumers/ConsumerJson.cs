using System.Text.Json;
using Ingestor.Consumers;
using Ingestor.Consumers.Storage;
using Ingestor.Queries;

namespace Ingestor.Functions.Consumers;

/// <summary>The members of answers about consumers.</summary>
internal static class ConsumerJson
{
    public static void WriteConsumers(this Utf8JsonWriter json, IEnumerable<ConsumerStatus> consumers) =>
        json.WriteArray("consumers", consumers, (json, status) =>
        {
            json.WriteStartObject();
            WriteStatus(json, status);
            json.WriteEndObject();
        });

    public static void WriteStatus(Utf8JsonWriter json, ConsumerStatus status)
    {
        json.WriteString("name", status.Name);
        json.WriteString("kind", status.Kind);
        json.WriteString("state", status.State);
        json.WriteNumber("from_ledger", status.Cursor?.FromLedger);
        json.WriteNumber("through_ledger", status.ThroughLedger);
        json.WriteNumber("lag_ledgers", status.LagLedgers);
        json.WriteString("on_gap", status.Consumer.PassesGaps ? "pass" : "wait");
        json.WriteRanges("passed_gaps", status.PassedGaps);
        json.WriteNumber("failures", status.Cursor?.Failures ?? 0);
        json.WriteString("last_error", status.LastError);
    }

    public static void WriteEntry(Utf8JsonWriter json, StateEntry entry)
    {
        json.WriteString("key", entry.Key.Text);
        json.WritePropertyName("value");
        json.WriteRawValue(entry.Json!);
    }
}
