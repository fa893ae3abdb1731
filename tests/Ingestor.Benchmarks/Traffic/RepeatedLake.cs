using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text.Json;
using ZstdSharp;

namespace Ingestor.Benchmarks.Traffic;

/// <summary>A lake in a folder: the nine recorded ledgers again and again, under new headers that link.</summary>
internal sealed class RepeatedLake : IDisposable
{
    public const string Passphrase = "Public Global Stellar Network ; September 2015";
    public const uint First = 64_000_000;

    private const int BatchHeaderBytes = 12;
    private const int HashBytes = 32;

    private readonly DirectoryInfo folder = Directory.CreateTempSubdirectory("lake");
    private readonly LakeLayout layout = new();

    public RepeatedLake(int ledgers)
    {
        var manifest = new
        {
            networkPassphrase = Passphrase,
            compression = "zstd",
            ledgersPerBatch = layout.LedgersPerBatch,
            batchesPerPartition = layout.BatchesPerPartition,
        };
        File.WriteAllText(Path.Combine(Folder, ".config.json"), JsonSerializer.Serialize(manifest));
        Parallel.ForEach(
            Relinked(ledgers),
            new ParallelOptions { MaxDegreeOfParallelism = Environment.ProcessorCount },
            Write
        );
    }

    /// <summary>The recorded ledgers, each as an unpacked batch of one.</summary>
    public static List<byte[]> Recorded =>
        field ??= [.. RecordedEvents.Files("xdr.zst").Select(path => Unpack(File.ReadAllBytes(path)))];

    public string Folder => folder.FullName;

    public static DateTimeOffset CloseTime(uint ledger) =>
        new DateTimeOffset(2026, 9, 1, 0, 0, 0, TimeSpan.Zero).AddSeconds(5.0 * (ledger - First));

    public string PathOf(uint ledger) => Path.Combine(Folder, layout.KeyOf(ledger));

    public void Dispose() => folder.Delete(recursive: true);

    private static byte[] Unpack(byte[] packed)
    {
        using var frame = new DecompressionStream(new MemoryStream(packed), leaveOpen: false);
        using var batch = new MemoryStream();
        frame.CopyTo(batch);
        return batch.ToArray();
    }

    private static IEnumerable<byte[]> Relinked(int ledgers)
    {
        var hash = new byte[HashBytes];
        for (var index = 0; index < ledgers; index++)
        {
            var batch = Recorded[index % Recorded.Count].ToArray();
            hash = Renumber(batch, First + (uint)index, hash);
            yield return batch;
        }
    }

    /// <summary>Returns the new hash. The header's parts are found by their old values.</summary>
    private static byte[] Renumber(Span<byte> batch, uint ledger, byte[] previousHash)
    {
        // After the meta's version comes its extension, which is 4 bytes in arm 0 and 16 in arm 1.
        var meta = batch[BatchHeaderBytes..];
        var entry = meta[(BinaryPrimitives.ReadInt32BigEndian(meta[4..]) == 0 ? 8 : 20)..];
        var header = entry.Slice(HashBytes, LengthOfHeader(entry));

        BinaryPrimitives.WriteUInt32BigEndian(header[header.LastIndexOf(batch[..4])..], ledger);
        BinaryPrimitives.WriteUInt32BigEndian(batch, ledger);
        BinaryPrimitives.WriteUInt32BigEndian(batch[4..], ledger);

        // It starts with the version, the hash before, the transaction set's hash and the close time.
        previousHash.CopyTo(header[4..]);
        BinaryPrimitives.WriteInt64BigEndian(header[(4 + (2 * HashBytes))..], CloseTime(ledger).ToUnixTimeSeconds());
        SHA256.HashData(header, entry);
        return entry[..HashBytes].ToArray();
    }

    private static int LengthOfHeader(ReadOnlySpan<byte> entry)
    {
        var length = 4;
        while (!entry.StartsWith(SHA256.HashData(entry.Slice(HashBytes, length))))
        {
            length += 4;
        }

        return length;
    }

    private void Write(byte[] batch)
    {
        var path = PathOf(BinaryPrimitives.ReadUInt32BigEndian(batch));
        Directory.CreateDirectory(Path.GetDirectoryName(path)!);

        // As Galexie packs large objects: with a checksum, and without their size.
        using var frame = new CompressionStream(File.Create(path), leaveOpen: false);
        frame.SetParameter(ZstdSharp.Unsafe.ZSTD_cParameter.ZSTD_c_checksumFlag, 1);
        frame.Write(batch);
    }
}
