using Ingestor.Functions.Export.Columns;

namespace Ingestor.Functions.Export.Forms;

/// <summary>Rows as RFC 4180, after a header.</summary>
internal sealed class CsvRows<TRow> : RowWriter<TRow>
{
    private readonly ExportBody body;
    private readonly IReadOnlyList<Column<TRow>> columns;

    public CsvRows(ExportBody body, IReadOnlyList<Column<TRow>> columns)
    {
        this.body = body;
        this.columns = columns;
        WriteLine(columns.Select(column => CsvCells.Text(column.Name)));
    }

    public override string ContentType => "text/csv; charset=utf-8";

    public override string FileEnding => "csv";

    public override async Task WriteAsync(List<TRow> rows)
    {
        foreach (var row in rows)
        {
            if (body.IsFull)
            {
                await body.SendAsync();
                body.RequireTime();
            }

            WriteLine(columns.Select(column => CsvCells.Of(column.CellOf(row))));
        }

        if (rows.Count > 0)
        {
            await body.SendAsync();
        }
    }

    public override Task EndAsync() => body.SendAsync();

    private void WriteLine(IEnumerable<string> cells)
    {
        body.Write(string.Join(',', cells));
        body.Write("\r\n");
    }
}
