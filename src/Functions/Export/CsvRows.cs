using System.Buffers;
using System.Globalization;
using System.Text;
using System.Text.Json;
using Ingestor.Queries;
using Ingestor.Stellar;

namespace Ingestor.Functions.Export;

/// <summary>
/// Events as RFC 4180 rows. Chain data is anyone's text, so no cell may be one that a spreadsheet runs as a formula.
/// </summary>
internal sealed class CsvRows : IDisposable
{
    // With the full-width forms, which spreadsheets in East Asian locales take for the same.
    private static readonly SearchValues<char> FormulaStarts = SearchValues.Create("=+-@\t\r\uFF1D\uFF0B\uFF0D\uFF20");
    private static readonly SearchValues<char> NeedQuotes = SearchValues.Create(",\"\r\n");

    private readonly StreamedBody body;
    private readonly List<(string Name, Func<ChainEvent, string?> Read)> columns;
    private readonly ArrayBufferWriter<byte> cell = new();
    private readonly Utf8JsonWriter json;
    private readonly ScValForm? form;

    public CsvRows(StreamedBody body, EventView view)
    {
        (this.body, form) = (body, view.Form);
        List<(string Name, Func<ChainEvent, string?> Read)> all =
        [
            ("id", e => e.Id.ToString()),
            ("ledger", e => e.Ledger.ToString(CultureInfo.InvariantCulture)),
            ("timestamp", e =>
                DateTimeOffset.FromUnixTimeSeconds(e.ClosedAt).ToString("s", CultureInfo.InvariantCulture) + "Z"
            ),
            ("contract_id", e => e.ContractId),
            ("event_type", e => EventJson.NameOf(e.Type)),
            ("name", e => e.Name),
            ("tx_hash", e => e.TxHash?.ToString()),
            ("successful", e => e.Successful switch
                {
                    true => "true",
                    false => "false",
                    null => null,
                }),
            ("topics", e => Decodes(e) ? $"[{string.Join(',', e.Topics.Select(Json))}]" : null),
            ("value", e => Decodes(e) ? WithoutLeadingMinus(Json(e.Value)) : null),
            ("topics_xdr", e => string.Join(' ', e.Topics)),
            ("value_xdr", e => e.Value.ToString()),
        ];
        columns = all.FindAll(column => view.Shows(column.Name));
        json =
            columns.Count > 0
                ? new Utf8JsonWriter(cell, EventJson.WriterOptions)
                : throw new BadParameterException(
                    $"fields must name some of the CSV columns: {string.Join(", ", all.Select(column => column.Name))}"
                );
    }

    public void WriteHeader() => WriteRow(columns.Select(column => column.Name));

    public void Write(ChainEvent e) => WriteRow(columns.Select(column => column.Read(e)));

    public void Dispose() => json.Dispose();

    // As a string, a negative number is still JSON, which it would not be behind an apostrophe.
    private static string WithoutLeadingMinus(string value) => value.StartsWith('-') ? $"\"{value}\"" : value;

    private static string Escape(string text)
    {
        text = IsFormula(text) ? "'" + text : text;
        return text.AsSpan().ContainsAny(NeedQuotes)
            ? $"\"{text.Replace("\"", "\"\"", StringComparison.Ordinal)}\""
            : text;
    }

    private static bool IsFormula(string text)
    {
        foreach (var letter in text)
        {
            if (FormulaStarts.Contains(letter))
            {
                return true;
            }

            // Some programs trim blanks and invisible characters before they look.
            if (
                !char.IsWhiteSpace(letter)
                && char.GetUnicodeCategory(letter) is not (UnicodeCategory.Control or UnicodeCategory.Format)
            )
            {
                break;
            }
        }

        return false;
    }

    private bool Decodes(ChainEvent e) => form is not null && EventJson.FindDecodeError(e) is null;

    private string Json(RawXdr xdr)
    {
        cell.ResetWrittenCount();
        json.Reset();
        ScValJson.Write(json, xdr.Bytes, form!.Value);
        json.Flush();
        return Encoding.UTF8.GetString(cell.WrittenSpan);
    }

    private void WriteRow(IEnumerable<string?> cells)
    {
        body.Write(string.Join(',', cells.Select(text => Escape(text ?? ""))));
        body.Write("\r\n"u8);
    }
}
