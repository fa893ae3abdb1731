using Ingestor.Archive.Storage;
using Ingestor.Archive.Streams;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Tables;

/// <summary>A row as it was read, with its key taken apart.</summary>
/// <param name="HasAllItsData">Otherwise it was read without some or all of its data columns.</param>
internal readonly record struct FoundRow(RowKey Key, Row Row, bool HasAllItsData)
{
    public int Count => Row.GetInt32(StreamRow.CountColumn) ?? 0;

    public int Size => Row.GetInt32(StreamRow.SizeColumn) ?? 0;

    public int Fragments => Row.GetInt32(StreamRow.FragmentsColumn) ?? 1;

    /// <summary>This fragment's part of <see cref="Size"/>, which is that of the whole payload unpacked.</summary>
    public long OwnBytes => Size / Fragments;

    public long ClosedAt => Row.GetDateTimeOffset(StreamRow.ClosedAtColumn)?.ToUnixTimeSeconds() ?? 0;

    public long StoredAt => Row.GetDateTimeOffset(StreamRow.StoredAtColumn)?.ToUnixTimeSeconds() ?? 0;
}

/// <summary>A row's key and version, and the table that it is in.</summary>
internal readonly record struct ListedRow(StreamKinds Kind, Row Row);

/// <summary>The five tables of stream rows.</summary>
internal sealed class StreamTables(Func<string, Table> tableNamed)
{
    private const int ParallelWrites = 8;

    // How much of the rows is in memory at once. While they are sent, they take several times as much.
    private const int MaxBufferedBytes = 12 << 20;

    private const int AllDataColumns = RowBuilder.FragmentBytes / Row.ColumnBytes;

    // How many of the largest rows fit a slice.
    private const int FragmentsPerRequest = StreamScan.MaxSliceBytes / RowBuilder.FragmentBytes;

    private static readonly string[] SummaryColumns =
    [
        "PartitionKey",
        "RowKey",
        StreamRow.ClosedAtColumn,
        StreamRow.StoredAtColumn,
        StreamRow.CountColumn,
        StreamRow.SizeColumn,
        StreamRow.FragmentsColumn,
    ];

    private readonly Dictionary<StreamKinds, Table> tables = new()
    {
        [StreamKinds.Timeline] = tableNamed("Timeline"),
        [StreamKinds.Contract] = tableNamed("Events"),
        [StreamKinds.Transaction] = tableNamed("ByTransaction"),
        [StreamKinds.Address] = tableNamed("ByAddress"),
        [StreamKinds.Name] = tableNamed("ByName"),
    };

    public Task CreateAsync(CancellationToken cancel) =>
        Task.WhenAll(tables.Values.Select(table => table.CreateAsync(cancel)));

    /// <param name="rows">As <see cref="RowBuilder"/> orders them, with the timeline's last.</param>
    public async Task WriteAsync(IEnumerable<StreamRow> rows, CancellationToken cancel)
    {
        var buffered = new List<StreamRow>();
        var bytes = 0;
        foreach (var row in rows)
        {
            // The timeline waits for the rest: an audit takes an event that is there to be in its other streams too.
            var startsTimeline =
                row.Kind == StreamKinds.Timeline && buffered is [.., { Kind: not StreamKinds.Timeline }];
            if (startsTimeline || bytes >= MaxBufferedBytes)
            {
                await WriteTogetherAsync(buffered, cancel);
                buffered.Clear();
                bytes = 0;
            }

            buffered.Add(row);
            bytes += row.Data.Length;
        }

        await WriteTogetherAsync(buffered, cancel);
    }

    /// <summary>The rows of all streams, up to a ledger.</summary>
    public IAsyncEnumerable<ListedRow> ListAsync(uint through, CancellationToken cancel) =>
        tables
            .ToAsyncEnumerable()
            .SelectMany(table =>
                table.Value.ScanKeysAsync(cancel).SelectMany(page => page.Select(row => new ListedRow(table.Key, row)))
            )
            .Where(listed => RowKey.LedgerOf(listed.Row.Key) <= through);

    /// <summary>Fails if some of the rows have changed since they were listed. Those and others then stay.</summary>
    public async Task<bool> TryDeleteAsync(IEnumerable<ListedRow> rows, CancellationToken cancel)
    {
        var areAllGone = true;
        await Parallel.ForEachAsync(
            rows.GroupBy(listed => (listed.Kind, listed.Row.Partition))
                .SelectMany(some => some.Chunk(Table.MaxBatchRows)),
            new ParallelOptions { MaxDegreeOfParallelism = ParallelWrites, CancellationToken = cancel },
            async (batch, token) =>
            {
                if (!await tables[batch[0].Kind].TryDeleteAsync([.. batch.Select(listed => listed.Row)], token))
                {
                    areAllGone = false;
                }
            }
        );
        return areAllGone;
    }

    /// <summary>All rows of a range, newest first. It must be one ledger, or known to be small.</summary>
    public async Task<List<FoundRow>> ReadAsync(StreamId stream, LedgerRange range, CancellationToken cancel)
    {
        var rowsPerRequest = range.Length == 1 ? FragmentsPerRequest : Table.MaxPageRows;
        var (rows, _) = await QueryAsync(stream, range, int.MaxValue, rowsPerRequest, AllDataColumns, cancel);
        return rows;
    }

    /// <summary>
    /// About <paramref name="top"/> of the range's newest rows, newest first, and whether older ones may follow. A
    /// query cannot be limited in bytes, and nothing says beforehand how large the rows are. So it asks only for as
    /// much of each as keeps the reply near <paramref name="maxBytes"/>, which is all of a usual row.
    /// </summary>
    public Task<(List<FoundRow> Rows, bool More)> PeekAsync(
        StreamId stream,
        LedgerRange range,
        int top,
        int maxBytes,
        CancellationToken cancel
    )
    {
        var bytesPerRow = maxBytes / top;
        var dataColumns = Math.Min(bytesPerRow / Row.ColumnBytes, AllDataColumns);

        // Without any data a second request is certain, and few rows fill a column.
        if (dataColumns == 0 && bytesPerRow >= Row.ColumnBytes / 3)
        {
            dataColumns = 1;
        }

        return QueryAsync(stream, range, top, Math.Min(top, Table.MaxPageRows), dataColumns, cancel);
    }

    /// <summary>The same without any data.</summary>
    public Task<(List<FoundRow> Rows, bool More)> SurveyAsync(
        StreamId stream,
        LedgerRange range,
        int top,
        CancellationToken cancel
    ) => QueryAsync(stream, range, top, Math.Min(top, Table.MaxPageRows), dataColumns: 0, cancel);

    private async Task<(List<FoundRow> Rows, bool More)> QueryAsync(
        StreamId stream,
        LedgerRange range,
        int top,
        int rowsPerRequest,
        int dataColumns,
        CancellationToken cancel
    )
    {
        var (partition, prefix) = stream.Locate();
        var (from, before) = RowKey.Bounds(prefix, range);
        var readsAll = dataColumns == AllDataColumns;
        string[]? columns = readsAll ? null : [.. SummaryColumns, .. Row.FirstDataColumns(dataColumns)];
        var table = tables[stream.Kind];
        var (rows, more) = await table.QueryAsync(partition, from, before, top, rowsPerRequest, columns, cancel);
        return (rows.ConvertAll(row => new FoundRow(RowKey.Parse(prefix, row.Key), row, HasAllItsData(row))), more);

        // Data that fills the columns that were asked for may go on in the next.
        bool HasAllItsData(Row row) => readsAll || row.DataLength < dataColumns * Row.ColumnBytes;
    }

    // Streams whose terms collide make the same row if they have the same events, and a batch may name a row only once.
    private Task WriteTogetherAsync(IEnumerable<StreamRow> rows, CancellationToken cancel) =>
        Parallel.ForEachAsync(
            rows.GroupBy(row => (row.Kind, row.Partition))
                .SelectMany(partition => Table.Batches(partition.DistinctBy(row => row.Key), row => row.Data.Length)),
            new ParallelOptions { MaxDegreeOfParallelism = ParallelWrites, CancellationToken = cancel },
            async (batch, token) => await tables[batch[0].Kind].UpsertAsync(batch.ConvertAll(row => row.ToRow()), token)
        );
}
