using Ingestor.Functions.Export.Columns;
using Ingestor.Queries;
using Ingestor.Stellar;

namespace Ingestor.Functions.Export;

internal enum ExportForm
{
    Ndjson,
    Csv,
    Parquet,
}

/// <summary>What every export is asked besides its filters.</summary>
/// <param name="ColumnNames">From <c>columns</c>, or <c>null</c> for the usual ones.</param>
internal sealed record ExportRequest(ExportForm Form, List<string>? ColumnNames, EventId? Cursor)
{
    public static ExportRequest Read(QueryParameters parameters)
    {
        var cursor = parameters.Cursor("cursor");
        var asked = parameters.Choice(
            "as",
            ("ndjson", ExportForm.Ndjson),
            ("csv", ExportForm.Csv),
            ("parquet", ExportForm.Parquet)
        );
        var form = asked ?? ExportForm.Ndjson;
        var names = parameters.List("columns");
        if (form == ExportForm.Ndjson && names is not null)
        {
            parameters.Warn("columns is for as=csv and as=parquet, and was ignored.");
            names = null;
        }

        return new(form, names, cursor);
    }

    /// <summary>The columns that were asked for, of rows that have no others than these.</summary>
    public List<Column<TRow>> ChooseFrom<TRow>(ColumnsOf<TRow> all) =>
        ColumnNames?.ConvertAll(name =>
            all.Named(name)
            ?? throw new BadParameterException(
                $"columns has '{ScValParser.Excerpt(name)}', which is none of: "
                    + string.Join(", ", all.Select(column => column.Name))
            )
        )
        ?? all;
}
