using System.Buffers;
using System.Text;
using System.Text.Json;
using Ingestor.Functions.Export.Columns;
using Ingestor.Queries;
using Ingestor.Stellar;

namespace Ingestor.Functions.Export;

/// <summary>The columns of one export of events.</summary>
internal sealed class EventColumns : IDisposable
{
    private static readonly string[] UsualInCsv =
    [
        "id",
        "ledger",
        "timestamp",
        "contract_id",
        "event_type",
        "name",
        "tx_hash",
        "successful",
        "topics",
        "value",
        "topics_xdr",
        "value_xdr",
    ];

    private static readonly string[] UsualInParquet = [.. UsualInCsv, "event", "fields"];
    private static readonly string[] FromSpec = ["event", "fields", "spec"];

    private readonly ArrayBufferWriter<byte> cell = new();
    private readonly Utf8JsonWriter json;

    public EventColumns(ExportRequest asked, EventView view, QueryParameters parameters)
    {
        json = new(cell, EventJson.WriterOptions);
        if (asked.Form == ExportForm.Ndjson)
        {
            Chosen = [];
            NeedNames = view.Shows("spec");
            return;
        }

        Chosen = asked.ColumnNames is { } names ? ByName(names, view, parameters) : Usual(asked.Form, view);
        NeedNames |= Chosen.Any(column => FromSpec.Contains(column.Name, StringComparer.OrdinalIgnoreCase));
        AskForNames = NeedNames && asked.ColumnNames is not null;
    }

    public List<Column<EventRow>> Chosen { get; }

    /// <summary>Whether the export shows named fields, for which specs must be read.</summary>
    public bool NeedNames { get; private set; }

    /// <summary>Whether <c>columns</c> picks any of those, so that the export is not complete without its specs.</summary>
    public bool AskForNames { get; }

    public void Dispose() => json.Dispose();

    private static EventPath PathOf(string name)
    {
        try
        {
            return EventPath.Parse(name);
        }
        catch (FormatException wrong)
        {
            throw new BadParameterException($"columns is invalid: {wrong.Message}");
        }
    }

    private List<Column<EventRow>> Usual(ExportForm form, EventView view)
    {
        var members = Members(view.Form).Json("value", row => Decoded(row.Event, view.Form, WriteValue));
        var usual = form == ExportForm.Csv ? UsualInCsv : UsualInParquet;
        if (!usual.Any(view.Shows))
        {
            var formName = form == ExportForm.Csv ? "CSV" : "Parquet";
            throw new BadParameterException(
                $"fields must name some of the {formName} columns: {string.Join(", ", usual)}"
            );
        }

        return [.. usual.Where(view.Shows).Select(name => members.Named(name)!)];
    }

    private List<Column<EventRow>> ByName(List<string> names, EventView view, QueryParameters parameters)
    {
        if (view.Fields is not null)
        {
            parameters.Warn("fields was ignored, because columns is given.");
        }

        if (parameters.Text("decode") is not null && view.Form != ScValForm.Plain)
        {
            parameters.Warn("decode was ignored, because columns are always in the plain form.");
        }

        var members = Members(ScValForm.Plain);
        return names.ConvertAll(name => members.Named(name) ?? ByPath(PathOf(name)));
    }

    private Column<EventRow> ByPath(EventPath path)
    {
        NeedNames |= path.NeedsFields;
        return new(path.Text, Kind: null, row => Cell.Of(path.Find(row.Event, path.NeedsFields ? row.Named : null)));
    }

    private ColumnsOf<EventRow> Members(ScValForm? form) =>
        new ColumnsOf<EventRow>()
            .Text("id", row => row.Event.Id.ToString())
            .Integer("ledger", row => row.Event.Ledger)
            .Time("timestamp", row => row.Event.ClosedAt)
            .Text("contract_id", row => row.Event.ContractId)
            .Text("event_type", row => EventJson.NameOf(row.Event.Type))
            .Text("name", row => row.Event.Name)
            .Text("tx_hash", row => row.Event.TxHash?.ToString())
            .Integer("tx_index", row => row.Event.Id.TransactionIndex)
            .Integer("op_index", row => row.Event.Id.OperationIndex)
            .Boolean("successful", row => row.Event.Successful)
            .Time("created_at", row => row.Event.StoredAt)
            .Text("decode_error", row => EventJson.FindDecodeError(row.Event))
            .Json("topics", row => Decoded(row.Event, form, WriteTopics))
            .Json("decoded", row => Decoded(row.Event, form, WriteTopicsAndValue))
            .Json("event_data", row => Written(() => WriteEventData(row.Event)))
            .Text("topics_xdr", row => string.Join(' ', row.Event.Topics))
            .Text("value_xdr", row => row.Event.Value.ToString())
            .Text("event", row => row.Named?.Name)
            .Json("fields", row => row.Named is { } named ? Written(() => named.WriteFieldsTo(json)) : null)
            .Json("spec", row => row.Named is { } named ? Written(() => named.WriteTo(json)) : null);

    private string? Decoded(ChainEvent e, ScValForm? form, Action<ChainEvent, ScValForm> write) =>
        form is { } chosen && EventJson.FindDecodeError(e) is null ? Written(() => write(e, chosen)) : null;

    private string Written(Action write)
    {
        cell.ResetWrittenCount();
        json.Reset();
        write();
        json.Flush();
        return Encoding.UTF8.GetString(cell.WrittenSpan);
    }

    private void WriteValue(ChainEvent e, ScValForm form) => ScValJson.Write(json, e.Value.Bytes, form);

    private void WriteTopics(ChainEvent e, ScValForm form)
    {
        json.WriteStartArray();
        foreach (var topic in e.Topics)
        {
            ScValJson.Write(json, topic.Bytes, form);
        }

        json.WriteEndArray();
    }

    private void WriteTopicsAndValue(ChainEvent e, ScValForm form)
    {
        json.WriteStartObject();
        json.WritePropertyName(EventMembers.Topics);
        WriteTopics(e, form);
        json.WritePropertyName(EventMembers.Value);
        WriteValue(e, form);
        json.WriteEndObject();
    }

    private void WriteEventData(ChainEvent e)
    {
        json.WriteStartObject();
        json.WriteRawTopicsAndValue(e);
        json.WriteEndObject();
    }
}
