using System.Collections.Immutable;
using System.Globalization;
using Azure;
using Ingestor.Archive.Storage;
using Ingestor.Stellar;

namespace Ingestor.Specs.Storage;

/// <summary>
/// One row with the Wasm histories of a share of all contracts. There are few, so that one request reads those of any
/// page.
/// </summary>
/// <param name="Revision">
/// Rises with each write. The commit repeats it, which is how every instance learns of a change.
/// </param>
internal sealed record HistoryBucket(
    int Number,
    long Revision,
    ImmutableDictionary<Hash32, WasmHistory> Histories,
    ETag ETag = default
)
{
    public const string Partition = "wasm-history";
    public const int Count = 64;

    public WasmHistory this[Hash32 contract] => Histories.GetValueOrDefault(contract, WasmHistory.Empty);

    /// <summary>The first six bits of the id.</summary>
    public static int NumberOf(Hash32 contract)
    {
        Span<byte> id = stackalloc byte[Hash32.Size];
        contract.CopyTo(id);
        return id[0] >> 2;
    }

    public static string KeyOf(int number) => number.ToString("D2", CultureInfo.InvariantCulture);

    public static HistoryBucket Empty(int number) =>
        new(number, Revision: 0, ImmutableDictionary<Hash32, WasmHistory>.Empty);

    public static HistoryBucket From(Row row)
    {
        var histories = ImmutableDictionary.CreateBuilder<Hash32, WasmHistory>();
        var reader = new XdrReader(Packing.Unpack(row.Data()).Span);
        while (!reader.Remaining.IsEmpty)
        {
            var contract = reader.ReadHash();
            histories[contract] = ReadHistory(ref reader);
        }

        if (reader.Error is not null)
        {
            throw new StorageException($"the stored row {Partition}/{row.Key} is damaged: {reader.Error}");
        }

        var number = int.Parse(row.Key, CultureInfo.InvariantCulture);
        return new(number, row.GetInt64(nameof(Revision)) ?? 0, histories.ToImmutable(), row.ETag);
    }

    /// <summary><c>null</c> if it has outgrown a row.</summary>
    public Row? ToRow()
    {
        var writer = new XdrWriter();
        foreach (var (contract, history) in Histories.OrderBy(entry => entry.Key))
        {
            writer.Hash(contract).UInt32((uint)history.Marks.Count);
            foreach (var (at, wasm, state) in history.Marks)
            {
                writer.UInt32(at.Ledger).UInt32((uint)at.Toid).UInt32(at.Index).Hash(wasm).UInt32((uint)state);
            }
        }

        var data = Packing.Pack(writer.ToArray());
        if (data.Length > Row.MaxDataBytes)
        {
            return null;
        }

        var row = new Row(Partition, KeyOf(Number)) { [nameof(Revision)] = Revision, ["Contracts"] = Histories.Count };
        return row.WithData(data);
    }

    private static WasmHistory ReadHistory(ref XdrReader reader)
    {
        var marks = new WasmMark[reader.ReadCount()];
        for (var i = 0; i < marks.Length; i++)
        {
            var toid = ((ulong)reader.ReadUInt32() << 32) | reader.ReadUInt32();
            var at = new EventId(toid, reader.ReadUInt32());
            marks[i] = new(at, reader.ReadHash(), (SpecState)reader.ReadUInt32());
        }

        return new(marks);
    }
}
