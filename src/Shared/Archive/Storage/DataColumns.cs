using System.Globalization;
using Azure.Data.Tables;

namespace Ingestor.Archive.Storage;

/// <summary>
/// Spreads bytes over the columns <c>Data</c>, <c>Data1</c> and so on, because one column holds only 64 KiB.
/// </summary>
internal static class DataColumns
{
    /// <summary>A row may be 1 MiB, which 15 full columns leave room in.</summary>
    public const int MaxBytes = 15 * ColumnBytes;

    // Just under 64 KiB even as base64, which is how the emulator measures it.
    private const int ColumnBytes = 48_000;

    private static readonly string[] Names =
    [
        "Data",
        .. Enumerable.Range(1, 14).Select(i => "Data" + i.ToString(CultureInfo.InvariantCulture)),
    ];

    public static TableEntity WithData(this TableEntity row, ReadOnlySpan<byte> data)
    {
        if (data.Length > MaxBytes)
        {
            throw new StorageException($"row {row.RowKey} needs {data.Length} bytes, and a row holds {MaxBytes}");
        }

        for (var column = 0; column * ColumnBytes < data.Length; column++)
        {
            var rest = data[(column * ColumnBytes)..];
            row[Names[column]] = rest[..Math.Min(rest.Length, ColumnBytes)].ToArray();
        }

        return row;
    }

    public static byte[] Data(this TableEntity row) => Data([row]);

    /// <summary>The bytes of several rows, one after the other.</summary>
    public static byte[] Data(IEnumerable<TableEntity> rows)
    {
        var parts = rows.SelectMany(row => Names.Select(row.GetBinary).TakeWhile(part => part is not null)).ToList();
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
}
