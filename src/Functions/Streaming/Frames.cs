using System.Globalization;
using System.Text.Json;
using Ingestor.Queries;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Functions.Streaming;

/// <summary>The stream's wire format. All but events are named frames, which <c>onmessage</c> never sees.</summary>
internal sealed class Frames(StreamedBody body, EventView view)
{
    private EventId? lastId;

    public void Retry(TimeSpan wait) =>
        body.Write(string.Create(CultureInfo.InvariantCulture, $"retry: {(int)wait.TotalMilliseconds}\n\n"));

    public void Heartbeat() => body.Write(": heartbeat\n\n"u8);

    public void Event(ChainEvent e, EventJson form)
    {
        Id(e.Id);
        Data(json =>
        {
            json.WriteStartObject();
            form.WriteMembers(json, e);
            WriteSorobanPulseMembers(json, e);
            json.WriteEndObject();
        });
    }

    public void Gap(LedgerRange gap, EventId? resumeAt)
    {
        body.Write("event: gap\n"u8);
        Id(resumeAt);
        Data(json => json.WriteRange(gap));
    }

    /// <summary>Tells where to resume, if that has moved.</summary>
    public void Position(EventId? position)
    {
        if (position is { } next && (lastId is not { } last || next > last))
        {
            Mark("position", position);
        }
    }

    public void End(EventId? position) => Mark("end", position);

    public void Warning(string cause)
    {
        body.Write("event: warning\n"u8);
        Data(json =>
        {
            json.WriteStartObject();
            json.WriteString("error", cause);
            json.WriteEndObject();
        });
    }

    // Some clients, the eventsource package among them, only take the id of a frame that they dispatch, and that takes
    // a data line.
    private void Mark(string name, EventId? position)
    {
        body.Write($"event: {name}\n");
        Id(position);
        body.Write("data:\n\n"u8);
    }

    private void Id(EventId? id)
    {
        if (id is not null)
        {
            body.Write($"id: {id}\n");
            lastId = id;
        }
    }

    private void Data(Action<Utf8JsonWriter> write)
    {
        body.Write("data: "u8);
        body.WriteJson(write, static (json, value) => value(json));
        body.Write("\n\n"u8);
    }

    /// <summary>What SorobanPulse's clients read from a frame.</summary>
    private void WriteSorobanPulseMembers(Utf8JsonWriter json, ChainEvent e)
    {
        if (view.Shows("contractId"))
        {
            json.WriteString("contractId", e.ContractId);
        }

        if (view.Shows("type"))
        {
            json.WriteString("type", EventJson.NameOf(e.Type));
        }

        if (view.Shows("txHash"))
        {
            json.WriteString("txHash", e.TxHash?.ToString());
        }

        if (view.Shows("ledgerClosedAt"))
        {
            json.WriteTime("ledgerClosedAt", e.ClosedAt);
        }

        if (view.Shows("topic"))
        {
            json.WriteArray("topic", e.Topics, JsonWriting.WriteXdr);
        }

        if (view.Shows("value"))
        {
            json.WritePropertyName("value");
            json.WriteXdr(e.Value);
        }
    }
}
