using Ingestor.Archive.Buckets;
using Ingestor.Stellar;

namespace Ingestor.Specs.Storage;

/// <summary>How Wasm histories are stored.</summary>
internal static class HistoryBucket
{
    public const string Partition = "wasm-history";

    private const int BytesPerMark = 160;

    public static BucketFormat<WasmHistory> Format { get; } =
        new(
            Partition,
            commit => commit.Specs.BucketRevisions,
            Read,
            Write,
            history => BytesPerMark * (1L + history.Marks.Count)
        );

    private static void Write(XdrWriter writer, WasmHistory history)
    {
        writer.UInt32((uint)history.Marks.Count);
        foreach (var (at, wasm, state) in history.Marks)
        {
            writer.UInt32(at.Ledger).UInt32((uint)at.Toid).UInt32(at.Index).Hash(wasm).UInt32((uint)state);
        }
    }

    private static WasmHistory Read(ref XdrReader reader)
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
