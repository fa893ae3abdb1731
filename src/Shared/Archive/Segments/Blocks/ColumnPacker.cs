using System.Buffers;
using System.Buffers.Binary;
using System.IO.Hashing;
using ZstdSharp;

namespace Ingestor.Archive.Segments.Blocks;

/// <summary>A block's outside: a checksum, then each column, under zstd where that is shorter.</summary>
internal sealed class ColumnPacker : IDisposable
{
    /// <summary>The most that a block's columns hold together, which bounds what a reader allocates.</summary>
    public const int MaxUnpackedBytes = 128 << 20;

    public const int Columns = (int)Column.ValueNumbers + 1;

    // What is left is mostly hashes and keys: on mainnet events, level 9 saves under 2% in three times as long.
    private const int Level = 1;
    private const int ChecksumSize = sizeof(ulong);

    private readonly Compressor compressor = new(Level);
    private readonly ColumnWriter body = new();

    public static ulong ChecksumOf(ReadOnlySpan<byte> stored) =>
        BinaryPrimitives.TryReadUInt64LittleEndian(stored, out var checksum)
            ? checksum
            : throw new DamagedBlockException("it is too short");

    /// <summary>The bytes of each <see cref="Column"/>.</summary>
    public static byte[][] Unpack(ReadOnlySpan<byte> stored)
    {
        if (ChecksumOf(stored) != XxHash3.HashToUInt64(stored[ChecksumSize..]))
        {
            throw new DamagedBlockException("its checksum does not match");
        }

        using var decompressor = new Decompressor();
        var reader = new ColumnReader(stored[ChecksumSize..]);
        var columns = new byte[Columns][];
        long room = MaxUnpackedBytes;
        for (var i = 0; i < columns.Length; i++)
        {
            var header = reader.Number();
            var bytes = reader.Bytes(header >> 1);
            var isCompressed = (header & 1) == 1;
            columns[i] = isCompressed ? Decompress(decompressor, bytes, room) : bytes.ToArray();
            room -= columns[i].Length;
        }

        reader.ExpectEnd();
        return columns;
    }

    public void Pack(ColumnWriter[] columns, IBufferWriter<byte> output)
    {
        if (columns.Sum(column => (long)column.Written.Length) > MaxUnpackedBytes)
        {
            throw new ArgumentException($"A block holds at most {MaxUnpackedBytes} bytes.", nameof(columns));
        }

        foreach (var column in columns)
        {
            Append(column.Written);
        }

        BinaryPrimitives.WriteUInt64LittleEndian(output.GetSpan(ChecksumSize), XxHash3.HashToUInt64(body.Written));
        output.Advance(ChecksumSize);
        output.Write(body.Written);
        body.Clear();
    }

    public void Dispose() => compressor.Dispose();

    private static byte[] Decompress(Decompressor decompressor, ReadOnlySpan<byte> frame, long room)
    {
        try
        {
            var length = Decompressor.GetDecompressedSize(frame);
            if (room < 0 || length > (ulong)room)
            {
                throw new DamagedBlockException("it claims to be larger than a block can be");
            }

            var column = GC.AllocateUninitializedArray<byte>((int)length);
            if (decompressor.Unwrap(frame, column) != column.Length)
            {
                throw new DamagedBlockException("a column is shorter than it claims");
            }

            return column;
        }
        catch (ZstdException)
        {
            throw new DamagedBlockException("a column cannot be unpacked");
        }
    }

    private void Append(ReadOnlySpan<byte> column)
    {
        var frame = ArrayPool<byte>.Shared.Rent(Compressor.GetCompressBound(column.Length));
        var length = compressor.Wrap(column, frame.AsSpan());
        var isCompressed = length < column.Length;
        var bytes = isCompressed ? frame.AsSpan(0, length) : column;
        body.Number(((ulong)bytes.Length << 1) | (isCompressed ? 1u : 0u));
        body.Bytes(bytes);
        ArrayPool<byte>.Shared.Return(frame);
    }
}
