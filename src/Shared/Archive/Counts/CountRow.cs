using System.Text.Json;
using Azure;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Storage;

namespace Ingestor.Archive.Counts;

/// <summary>A contract's stored counts.</summary>
/// <param name="LastBatch">The number of the last batch that was merged into it.</param>
internal sealed record CountRow(string Contract, ContractCounts? Counts = null, long LastBatch = 0, ETag ETag = default)
{
    public const string Partition = "contract";

    private const string LastBatchColumn = "Fold";

    public static CountRow From(Row row)
    {
        var counts = JsonSerializer.Deserialize(Packing.Unpack(row.Data()).Span, StoredJson.Default.ContractCounts);
        return new(row.Key, counts, row.GetInt64(LastBatchColumn) ?? 0, row.ETag);
    }

    public static async Task<CountRow> ReadAsync(Table state, string contract, CancellationToken cancel) =>
        await state.GetAsync(Partition, contract, cancel) is { } row ? From(row) : new(contract);

    public Row ToRow()
    {
        var json = JsonSerializer.SerializeToUtf8Bytes(Counts, StoredJson.Default.ContractCounts!);
        return new Row(Partition, Contract) { [LastBatchColumn] = LastBatch }.WithData(Packing.Pack(json));
    }
}
