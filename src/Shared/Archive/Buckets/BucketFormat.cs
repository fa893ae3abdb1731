using System.Collections.Immutable;
using System.Globalization;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Storage;
using Ingestor.Stellar;

namespace Ingestor.Archive.Buckets;

/// <summary>How one feature's buckets are stored: as XDR, each contract's id and then its item.</summary>
/// <param name="RevisionsIn">Where the commit has the revision of each bucket that has been written.</param>
/// <param name="BytesOf">About what an item takes in memory.</param>
internal sealed record BucketFormat<T>(
    string Partition,
    Func<Commit, IReadOnlyDictionary<int, long>> RevisionsIn,
    XdrPart<T> ReadItem,
    Action<XdrWriter, T> WriteItem,
    Func<T, long> BytesOf
)
{
    private const string RevisionColumn = "Revision";

    public Bucket<T> Read(Row row)
    {
        var items = ImmutableDictionary.CreateBuilder<Hash32, T>();
        var reader = new XdrReader(Packing.Unpack(row.Data()).Span);
        while (!reader.Remaining.IsEmpty)
        {
            var contract = reader.ReadHash();
            items[contract] = ReadItem(ref reader);
        }

        if (reader.Error is not null)
        {
            throw new StorageException($"the stored row {Partition}/{row.Key} is damaged: {reader.Error}");
        }

        var number = int.Parse(row.Key, CultureInfo.InvariantCulture);
        return new(number, row.GetInt64(RevisionColumn) ?? 0, items.ToImmutable(), row.ETag);
    }

    /// <summary><c>null</c> if it has outgrown a row.</summary>
    public Row? ToRow(Bucket<T> bucket)
    {
        var writer = new XdrWriter();
        foreach (var (contract, item) in bucket.Items.OrderBy(entry => entry.Key))
        {
            WriteItem(writer.Hash(contract), item);
        }

        var data = Packing.Pack(writer.ToArray());
        if (data.Length > Row.MaxDataBytes)
        {
            return null;
        }

        var row = new Row(Partition, BucketNumbers.KeyOf(bucket.Number))
        {
            [RevisionColumn] = bucket.Revision,
            ["Contracts"] = bucket.Items.Count,
        };
        return row.WithData(data);
    }
}
