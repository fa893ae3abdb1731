using Ingestor.Archive.Storage;
using Ingestor.Archive.Streams;
using Ingestor.Stellar;

namespace Ingestor.Archive.Tables;

/// <summary>
/// One stream's events in one ledger, ready to be written. A payload too large for a row is cut into fragments,
/// which all carry the same columns.
/// </summary>
/// <param name="Size">The bytes of the whole payload once unpacked.</param>
internal sealed record StreamRow(
    StreamKinds Kind,
    string Partition,
    string Key,
    ChainEvent First,
    EventId LastId,
    int Count,
    int Size,
    long StoredAt,
    int Fragments,
    ReadOnlyMemory<byte> Data
)
{
    public const string ClosedAtColumn = "ClosedAt";
    public const string StoredAtColumn = "StoredAt";
    public const string CountColumn = "Count";
    public const string SizeColumn = "Size";
    public const string FragmentsColumn = "Fragments";

    public Row ToRow()
    {
        var row = new Row(Partition, Key)
        {
            ["Ledger"] = (int)First.Ledger,
            [ClosedAtColumn] = DateTimeOffset.FromUnixTimeSeconds(First.ClosedAt),
            [StoredAtColumn] = DateTimeOffset.FromUnixTimeSeconds(StoredAt),
            [CountColumn] = Count,
            [SizeColumn] = Size,
        };

        // These are only for people. In the many small rows of the indexes they would be a seventh of the whole
        // archive.
        if (StreamKinds.Base.HasFlag(Kind))
        {
            row["FirstId"] = First.Id.ToString();
            row["LastId"] = LastId.ToString();
        }

        if (Fragments > 1)
        {
            row[FragmentsColumn] = Fragments;
        }

        return row.WithData(Data.Span);
    }
}
