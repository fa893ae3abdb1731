using Azure;
using Azure.Data.Tables;

namespace Ingestor.Archive.Storage;

/// <summary>One change in a batch that is applied whole or not at all.</summary>
internal sealed record RowChange(TableTransactionAction Action)
{
    /// <summary>
    /// Replaces this version of the row. With the default ETag it adds a row that must not exist yet.
    /// </summary>
    public static RowChange Save(Row row, ETag replaces)
    {
        var type = replaces == default ? TableTransactionActionType.Add : TableTransactionActionType.UpdateReplace;
        return new(new TableTransactionAction(type, row.Entity, replaces));
    }

    /// <summary>Writes the row whatever is there.</summary>
    public static RowChange Upsert(Row row) =>
        new(new TableTransactionAction(TableTransactionActionType.UpsertReplace, row.Entity));

    /// <summary>Deletes a row that must exist.</summary>
    public static RowChange Delete(Row row) =>
        new(new TableTransactionAction(TableTransactionActionType.Delete, row.Entity, ETag.All));

    /// <summary>Deletes the version of the row that was read.</summary>
    public static RowChange DeleteVersion(Row row) =>
        new(new TableTransactionAction(TableTransactionActionType.Delete, row.Entity, row.ETag));
}
