namespace Ingestor.Functions.Export.Columns;

/// <summary>A column of a CSV or Parquet export.</summary>
/// <param name="Kind">What its cells hold unless they are empty, or <c>null</c> if that depends on the rows.</param>
internal sealed record Column<TRow>(string Name, CellKind? Kind, Func<TRow, Cell> CellOf);

/// <summary>Makes the columns of one kind of row.</summary>
internal sealed class ColumnsOf<TRow> : List<Column<TRow>>
{
    public ColumnsOf<TRow> Text(string name, Func<TRow, string?> read) =>
        With(name, CellKind.Text, row => Cell.OfText(read(row)));

    public ColumnsOf<TRow> Json(string name, Func<TRow, string?> read) =>
        With(name, CellKind.Json, row => Cell.OfJson(read(row)));

    public ColumnsOf<TRow> Boolean(string name, Func<TRow, bool?> read) =>
        With(name, CellKind.Boolean, row => Cell.OfBoolean(read(row)));

    public ColumnsOf<TRow> Integer(string name, Func<TRow, long?> read) =>
        With(name, CellKind.Integer, row => Cell.OfInteger(read(row)));

    public ColumnsOf<TRow> Time(string name, Func<TRow, long> unixSeconds) =>
        With(name, CellKind.Time, row => Cell.OfTime(unixSeconds(row)));

    /// <summary>For what has no type that always fits, such as an i128. Parquet then reads the rows twice.</summary>
    public ColumnsOf<TRow> Varying(string name, Func<TRow, Cell> read) => With(name, kind: null, read);

    /// <summary>The column of that name in any letter case, headed as the caller wrote it.</summary>
    public Column<TRow>? Named(string name) =>
        Find(column => column.Name.Equals(name, StringComparison.OrdinalIgnoreCase)) is { } found
            ? found with
            {
                Name = name,
            }
            : null;

    private ColumnsOf<TRow> With(string name, CellKind? kind, Func<TRow, Cell> read)
    {
        Add(new(name, kind, read));
        return this;
    }
}
