using Ingestor.Archive.Storage;
using Ingestor.Archive.Streams;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Tables;

/// <summary>A row as it was read, with its key taken apart.</summary>
internal readonly record struct FoundRow(RowKey Key, Row Row)
{
    public int Count => Row.GetInt32(StreamRow.CountColumn) ?? 0;

    public int Size => Row.GetInt32(StreamRow.SizeColumn) ?? 0;

    public int Fragments => Row.GetInt32(StreamRow.FragmentsColumn) ?? 1;

    public long ClosedAt => Row.GetDateTimeOffset(StreamRow.ClosedAtColumn)?.ToUnixTimeSeconds() ?? 0;

    public long StoredAt => Row.GetDateTimeOffset(StreamRow.StoredAtColumn)?.ToUnixTimeSeconds() ?? 0;
}

/// <summary>The five tables of stream rows.</summary>
internal sealed class StreamTables(Func<string, Table> tableNamed)
{
    private const int ParallelWrites = 8;

    // How much of the rows is in memory at once. An ordinary chunk's fit several times.
    private const int MaxBufferedBytes = 32 << 20;

    private static readonly string[] SummaryColumns =
    [
        "RowKey",
        StreamRow.ClosedAtColumn,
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

    public async Task WriteAsync(IEnumerable<StreamRow> rows, CancellationToken cancel)
    {
        var buffered = new List<StreamRow>();
        var timeline = new List<StreamRow>();
        var bytes = 0;
        foreach (var row in rows)
        {
            var list = row.Kind == StreamKinds.Timeline ? timeline : buffered;
            list.Add(row);
            bytes += row.Data.Length;
            if (bytes >= MaxBufferedBytes)
            {
                await WriteTogetherAsync(buffered, cancel);
                buffered.Clear();
                bytes = 0;
            }
        }

        // The timeline goes last: an audit takes an event that is there to be in its other streams too.
        await WriteTogetherAsync(buffered, cancel);
        await WriteTogetherAsync(timeline, cancel);
    }

    /// <summary>
    /// About <paramref name="top"/> of the range's newest rows, newest first, and whether older ones may follow.
    /// </summary>
    public Task<(List<FoundRow> Rows, bool More)> ReadAsync(
        StreamId stream,
        LedgerRange range,
        int top,
        CancellationToken cancel
    ) => QueryAsync(stream, range, top, columns: null, cancel);

    /// <summary>The same without the payloads.</summary>
    public Task<(List<FoundRow> Rows, bool More)> SurveyAsync(
        StreamId stream,
        LedgerRange range,
        int top,
        CancellationToken cancel
    ) => QueryAsync(stream, range, top, SummaryColumns, cancel);

    private async Task<(List<FoundRow>, bool)> QueryAsync(
        StreamId stream,
        LedgerRange range,
        int top,
        string[]? columns,
        CancellationToken cancel
    )
    {
        var (partition, prefix) = stream.Locate();
        var (from, before) = RowKey.Bounds(prefix, range);
        var (rows, more) = await tables[stream.Kind].QueryAsync(partition, from, before, top, columns, cancel);
        return (rows.ConvertAll(row => new FoundRow(RowKey.Parse(prefix, row.Key), row)), more);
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
