using System.Buffers;
using System.IO.Compression;
using Ingestor.Functions.Export.Columns;
using Ingestor.Queries;
using Parquet;
using Parquet.Schema;

namespace Ingestor.Functions.Export.Forms;

/// <summary>
/// Rows as a Parquet file, sent a row group at a time. Readers start at the footer, which only <see cref="EndAsync"/>
/// writes, so none takes a file that was broken off for a whole one.
/// </summary>
internal sealed class ParquetRows<TRow> : RowWriter<TRow>
{
    // The footer's entry for each group stays in memory, so groups must not be small either.
    private const int GroupBytes = 4 << 20;

    // Rows that are found slowly are sent all the same, so that the connection does not fall silent.
    private static readonly TimeSpan LongestWait = TimeSpan.FromSeconds(30);

    private readonly ExportBody body;
    private readonly IReadOnlyList<Column<TRow>> columns;
    private readonly ParquetColumn[] group;
    private readonly ParquetWriter file;
    private readonly MemoryStream unsent;
    private int groupBytes;

    private ParquetRows(
        ExportBody body,
        IReadOnlyList<Column<TRow>> columns,
        ParquetColumn[] group,
        ParquetWriter file,
        MemoryStream unsent
    )
    {
        this.body = body;
        this.columns = columns;
        this.group = group;
        this.file = file;
        this.unsent = unsent;
    }

    public override string ContentType => "application/vnd.apache.parquet";

    public override string FileEnding => "parquet";

    /// <param name="metadata">For the footer, where it outlasts the response's headers.</param>
    public static async Task<ParquetRows<TRow>> StartAsync(
        ExportBody body,
        IReadOnlyList<Column<TRow>> columns,
        ColumnType[] types,
        IReadOnlyDictionary<string, string> metadata,
        CancellationToken cancel
    )
    {
        // A group is also there as letters and encoded, in buffers that grow by doubling.
        await RequestMemory.TakeAsync(3 * GroupBytes, cancel);

        // The shared pool would keep such a buffer for every thread that has ever written a group.
        var letters = new ArrayBufferWriter<char>();
        var group = columns.Zip(types, (column, type) => ParquetColumn.For(column.Name, type, letters)).ToArray();
        var schema = new ParquetSchema(group.Select(column => column.Field));
        var options = new ParquetOptions
        {
            CompressionMethod = CompressionMethod.Zstd,
            CompressionLevel = CompressionLevel.Fastest,
            MaximumSmallPoolFreeBytes = GroupBytes,
            MaximumLargePoolFreeBytes = GroupBytes,
        };
        var unsent = new ForwardStream();
        var file = await ParquetWriter.CreateAsync(schema, unsent, options, append: false, cancel);
        file.CustomMetadata = metadata;
        return new(body, columns, group, file, unsent);
    }

    public override async Task WriteAsync(List<TRow> rows)
    {
        foreach (var row in rows)
        {
            if (groupBytes >= GroupBytes)
            {
                await SendGroupAsync();
                body.RequireTime();
            }

            for (var index = 0; index < group.Length; index++)
            {
                groupBytes += group[index].Add(columns[index].CellOf(row));
            }
        }

        if (body.Silence >= LongestWait)
        {
            await SendGroupAsync();
        }
    }

    public override async Task EndAsync()
    {
        await SendGroupAsync();

        // This writes the footer, and frees nothing.
        await file.DisposeAsync();
        await SendAsync();
    }

    private async Task SendGroupAsync()
    {
        if (groupBytes == 0)
        {
            return;
        }

        using (var writer = file.CreateRowGroup())
        {
            foreach (var column in group)
            {
                await column.MoveToAsync(writer);
            }
        }

        groupBytes = 0;
        await SendAsync();
    }

    private async Task SendAsync()
    {
        await body.SendAsync(unsent.GetBuffer().AsMemory(0, (int)unsent.Length));
        unsent.SetLength(0);
    }

    /// <summary>For a stream that cannot seek, the writer counts the position itself. So this one can be emptied.</summary>
    private sealed class ForwardStream : MemoryStream
    {
        public override bool CanSeek => false;
    }
}
