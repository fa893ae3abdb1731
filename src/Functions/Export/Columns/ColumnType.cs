namespace Ingestor.Functions.Export.Columns;

/// <summary>The narrowest type that holds every cell seen so far. Text holds anything.</summary>
/// <param name="WholeDigits">The most digits that a number has before its point.</param>
/// <param name="Scale">The most that one has after it.</param>
internal readonly record struct ColumnType(CellKind Kind, int WholeDigits = 0, int Scale = 0)
{
    /// <summary>The widest decimal that DuckDB, Spark and Polars read exactly. An i128 can have 39 digits.</summary>
    public const int MaxDigits = 38;

    public static ColumnType Text { get; } = new(CellKind.Text);

    /// <summary>The type that holds this cell too.</summary>
    public ColumnType With(Cell cell)
    {
        if (cell.Kind == CellKind.Empty)
        {
            return this;
        }

        if (IsNumeric(cell.Kind) && (IsNumeric(Kind) || Kind == CellKind.Empty))
        {
            return WithNumber(cell);
        }

        return Kind == CellKind.Empty || Kind == cell.Kind ? new(cell.Kind) : Text;
    }

    public static bool IsNumeric(CellKind kind) => kind is CellKind.Integer or CellKind.Number;

    private ColumnType WithNumber(Cell cell)
    {
        var digits = cell.Text.AsSpan().TrimStart('-');
        var point = digits.IndexOf('.');
        var wholeDigits = Math.Max(WholeDigits, point < 0 ? digits.Length : point);
        var scale = Math.Max(Scale, point < 0 ? 0 : digits.Length - point - 1);
        var kind = Kind == CellKind.Number ? Kind : cell.Kind;
        return wholeDigits + scale <= MaxDigits ? new(kind, wholeDigits, scale) : Text;
    }
}
