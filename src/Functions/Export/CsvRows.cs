using System.Buffers;
using System.Globalization;
using System.Text;
using System.Text.Json;
using Ingestor.Queries;
using Ingestor.Stellar;

namespace Ingestor.Functions.Export;

/// <summary>Events as RFC 4180 rows.</summary>
internal sealed class CsvRows : IDisposable
{
    private readonly StreamedBody body;
    private readonly List<Column> columns;
    private readonly ArrayBufferWriter<byte> cell = new();
    private readonly Utf8JsonWriter json;
    private readonly ScValForm? form;

    public CsvRows(StreamedBody body, EventView view)
    {
        this.body = body;
        form = view.Form;
        List<Column> all =
        [
            Column.OfText("id", e => e.Id.ToString()),
            Column.OfText("ledger", e => e.Ledger.ToString(CultureInfo.InvariantCulture)),
            Column.OfText("timestamp", Timestamp),
            Column.OfText("contract_id", e => e.ContractId),
            Column.OfText("event_type", e => EventJson.NameOf(e.Type)),
            Column.OfText("name", e => e.Name),
            Column.OfText("tx_hash", e => e.TxHash?.ToString()),
            Column.OfText("successful", e => e.Successful?.ToString().ToLowerInvariant()),
            Column.OfJson("topics", e => Decodes(e) ? $"[{string.Join(',', e.Topics.Select(Json))}]" : null),
            Column.OfJson("value", e => Decodes(e) ? Json(e.Value) : null),
            Column.OfText("topics_xdr", e => string.Join(' ', e.Topics)),
            Column.OfText("value_xdr", e => e.Value.ToString()),
        ];
        columns = all.FindAll(column => view.Shows(column.Name));
        if (columns.Count == 0)
        {
            throw new BadParameterException(
                $"fields must name some of the CSV columns: {string.Join(", ", all.Select(column => column.Name))}"
            );
        }

        json = new Utf8JsonWriter(cell, EventJson.WriterOptions);
    }

    public void WriteHeader() => WriteRow(columns.Select(column => column.Name));

    public void Write(ChainEvent e) => WriteRow(columns.Select(column => column.CellOf(e)));

    public void Dispose() => json.Dispose();

    private static string Timestamp(ChainEvent e) =>
        DateTimeOffset.FromUnixTimeSeconds(e.ClosedAt).ToString("s", CultureInfo.InvariantCulture) + "Z";

    private bool Decodes(ChainEvent e) => form is not null && EventJson.FindDecodeError(e) is null;

    private string Json(RawXdr xdr)
    {
        cell.ResetWrittenCount();
        json.Reset();
        ScValJson.Write(json, xdr.Bytes, form!.Value);
        json.Flush();
        return Encoding.UTF8.GetString(cell.WrittenSpan);
    }

    private void WriteRow(IEnumerable<string> cells)
    {
        body.Write(string.Join(',', cells));
        body.Write("\r\n"u8);
    }

    private sealed record Column(string Name, Func<ChainEvent, string> CellOf)
    {
        public static Column OfText(string name, Func<ChainEvent, string?> read) =>
            new(name, e => CsvCells.Text(read(e) ?? ""));

        public static Column OfJson(string name, Func<ChainEvent, string?> read) =>
            new(name, e => CsvCells.Json(read(e) ?? ""));
    }
}
