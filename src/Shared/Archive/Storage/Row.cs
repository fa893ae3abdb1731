using System.Globalization;
using Azure;
using Azure.Data.Tables;

namespace Ingestor.Archive.Storage;

/// <summary>
/// A table row. With it a feature can describe its own rows, while only this folder knows the Table Storage client.
/// </summary>
internal sealed class Row(TableEntity entity)
{
    /// <summary>The most that <see cref="WithData"/> takes. A row may be 1 MiB, which this leaves room in.</summary>
    public const int MaxDataBytes = DataColumnCount * ColumnBytes;

    /// <summary>Just under a column's 64 KiB even as base64, which is how the emulator measures it.</summary>
    public const int ColumnBytes = 48_000;

    private const int DataColumnCount = 15;

    private static readonly string[] DataColumns =
    [
        "Data",
        .. Enumerable.Range(1, DataColumnCount - 1).Select(i => "Data" + i.ToString(CultureInfo.InvariantCulture)),
    ];

    public Row(string partition, string key)
        : this(new TableEntity(partition, key)) { }

    public TableEntity Entity => entity;

    public string Partition => entity.PartitionKey;

    public string Key => entity.RowKey;

    /// <summary>The stored version. A row that was never stored has the default.</summary>
    public ETag ETag => entity.ETag;

    /// <summary>A column. One that is set to <c>null</c> is left out.</summary>
    public object? this[string column]
    {
        get => entity[column];
        set
        {
            if (value is null)
            {
                entity.Remove(column);
            }
            else
            {
                entity[column] = value;
            }
        }
    }

    /// <summary>How many bytes its data columns have.</summary>
    public int DataLength =>
        DataColumns.Select(entity.GetBinary).TakeWhile(part => part is not null).Sum(part => part.Length);

    /// <summary>The names of the first data columns, for a query that wants only the start of the data.</summary>
    public static IEnumerable<string> FirstDataColumns(int count) => DataColumns.Take(count);

    /// <summary>The data of several rows, one after the other.</summary>
    public static byte[] DataOf(IEnumerable<Row> rows)
    {
        var parts = rows.SelectMany(row => DataColumns.Select(row.Entity.GetBinary).TakeWhile(part => part is not null))
            .ToList();
        if (parts.Count == 1)
        {
            return parts[0];
        }

        var data = new byte[parts.Sum(part => part.Length)];
        var offset = 0;
        foreach (var part in parts)
        {
            part.CopyTo(data, offset);
            offset += part.Length;
        }

        return data;
    }

    public string? GetString(string column) => entity.GetString(column);

    public int? GetInt32(string column) => entity.GetInt32(column);

    public long? GetInt64(string column) => entity.GetInt64(column);

    public bool? GetBoolean(string column) => entity.GetBoolean(column);

    public Guid? GetGuid(string column) => entity.GetGuid(column);

    public DateTimeOffset? GetDateTimeOffset(string column) => entity.GetDateTimeOffset(column);

    /// <summary>The bytes that <see cref="WithData"/> stored.</summary>
    public byte[] Data() => DataOf([this]);

    /// <summary>Spreads bytes over the columns <c>Data</c>, <c>Data1</c> and so on.</summary>
    public Row WithData(ReadOnlySpan<byte> data)
    {
        if (data.Length > MaxDataBytes)
        {
            throw new StorageException($"row {Key} needs {data.Length} bytes, and a row holds {MaxDataBytes}");
        }

        for (var column = 0; column * ColumnBytes < data.Length; column++)
        {
            var rest = data[(column * ColumnBytes)..];
            entity[DataColumns[column]] = rest[..Math.Min(rest.Length, ColumnBytes)].ToArray();
        }

        return this;
    }
}
