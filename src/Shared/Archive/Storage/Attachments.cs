using System.Globalization;

namespace Ingestor.Archive.Storage;

/// <summary>
/// Immutable data of any size in the State table, for what would make the commit row large.
/// It is written first and counts only once the commit row names it.
/// </summary>
internal sealed class Attachments(Table state, string partition = "attachment")
{
    /// <summary>A name that no other writer will choose.</summary>
    public static string NewName(string kind) => $"{kind}-{Guid.NewGuid():N}";

    public async Task WriteAsync(string name, byte[] data, CancellationToken cancel)
    {
        var parts = data.Chunk(Row.MaxDataBytes).ToList();
        foreach (var (index, part) in parts.Index())
        {
            var row = new Row(partition, string.Create(CultureInfo.InvariantCulture, $"{name}:{index:D4}"))
            {
                ["Parts"] = parts.Count,
            };
            await state.UpsertAsync([row.WithData(part)], cancel);
        }
    }

    /// <summary>The data, or <c>null</c> once it has been deleted.</summary>
    public async Task<byte[]?> ReadAsync(string name, CancellationToken cancel)
    {
        var rows = await RowsAsync(name, columns: null, cancel);
        return rows.Count > 0 && rows.Count == rows[0].GetInt32("Parts") ? Row.DataOf(rows) : null;
    }

    public async Task DeleteAsync(string name, CancellationToken cancel)
    {
        foreach (var row in await RowsAsync(name, ["RowKey"], cancel))
        {
            await state.DeleteAsync(partition, row.Key, cancel);
        }
    }

    /// <summary>Deletes those whose names sort between two texts. It may leave some that another call is deleting.</summary>
    public async Task DeleteBetweenAsync(string from, string before, CancellationToken cancel)
    {
        string[] columns = ["PartitionKey", "RowKey", "Timestamp"];
        var (rows, _) = await state.QueryAsync(partition, from, before, int.MaxValue, columns, cancel);
        foreach (var some in rows.Chunk(Table.MaxBatchRows))
        {
            await state.TryDeleteAsync(some, cancel);
        }
    }

    private async Task<List<Row>> RowsAsync(string name, string[]? columns, CancellationToken cancel) =>
        (await state.QueryAsync(partition, name + ":", name + ";", int.MaxValue, columns, cancel)).Rows;
}
