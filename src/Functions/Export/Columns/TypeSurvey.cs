namespace Ingestor.Functions.Export.Columns;

/// <summary>
/// Finds the types of the columns that depend on their rows. A Parquet file has one type for a column, which must be
/// known before its first row is sent, and yet must hold the last.
/// </summary>
internal sealed class TypeSurvey<TRow>(IReadOnlyList<Column<TRow>> columns, Action<string> warn)
{
    private readonly ColumnType[] types = [.. columns.Select(column => new ColumnType(column.Kind ?? CellKind.Empty))];
    private bool hasRows;

    /// <summary>Whether no further row can change a type.</summary>
    public bool IsSettled => !Open().Any();

    public void Add(List<TRow> rows)
    {
        var open = Open().ToList();
        hasRows |= rows.Count > 0;
        foreach (var row in rows)
        {
            foreach (var index in open)
            {
                Add(index, columns[index].CellOf(row));
            }
        }
    }

    /// <summary>The types, once all rows have been added or <see cref="IsSettled"/>.</summary>
    public ColumnType[] Finish()
    {
        foreach (var index in Open().Where(index => hasRows && types[index].Kind == CellKind.Empty))
        {
            warn($"The column {columns[index].Name} is empty in every row.");
        }

        return types;
    }

    /// <summary>Settles on text, which is safe whatever the rows hold that were not added.</summary>
    public void GiveUp(string reason)
    {
        foreach (var index in Open())
        {
            warn($"The column {columns[index].Name} is text, because {reason}.");
            types[index] = ColumnType.Text;
        }
    }

    private IEnumerable<int> Open() =>
        Enumerable.Range(0, types.Length).Where(index => columns[index].Kind is null && !IsText(types[index].Kind));

    private static bool IsText(CellKind kind) => kind is CellKind.Text or CellKind.Json;

    private void Add(int index, Cell cell)
    {
        var before = types[index].Kind;
        if (IsText(before))
        {
            return;
        }

        types[index] = types[index].With(cell);
        var isTextAllAlong = before == CellKind.Empty && IsText(cell.Kind);
        if (IsText(types[index].Kind) && !isTextAllAlong)
        {
            var isTooLong = ColumnType.IsNumeric(cell.Kind) && before != CellKind.Boolean;
            var cause = isTooLong
                ? $"its numbers need over {ColumnType.MaxDigits} digits"
                : "its values differ in kind";
            warn($"The column {columns[index].Name} is text, because {cause}.");
        }
    }
}
