using System.Buffers;
using System.Buffers.Binary;
using System.IO.Compression;

namespace Ingestor.Archive.Storage;

/// <summary>
/// Compression where it pays: a codec byte, then the bytes as they are (0), or their length and their Brotli (1) or
/// Deflate (2) form.
/// </summary>
internal static class Packing
{
    private const byte Plain = 0;
    private const byte Brotli = 1;
    private const byte Deflate = 2;
    private const int Header = 5;

    // Below this, events are mostly hashes and keys, and an encoder costs more than it saves.
    private const int DeflateFrom = 512;

    // Brotli spends more on setting up and on its code tables, which only larger data pays back.
    private const int BrotliFrom = 16 << 10;

    public static byte[] Pack(ReadOnlySpan<byte> data)
    {
        if (data.Length >= DeflateFrom)
        {
            // Room for data that grows, which then stays plain.
            var buffer = ArrayPool<byte>.Shared.Rent(data.Length >= BrotliFrom ? data.Length : 2 * BrotliFrom);
            try
            {
                var length = data.Length >= BrotliFrom ? WriteBrotli(data, buffer) : WriteDeflate(data, buffer);
                if (length < data.Length)
                {
                    BinaryPrimitives.WriteInt32BigEndian(buffer.AsSpan(1), data.Length);
                    return buffer[..length];
                }
            }
            finally
            {
                ArrayPool<byte>.Shared.Return(buffer);
            }
        }

        return [Plain, .. data];
    }

    public static ReadOnlyMemory<byte> Unpack(byte[] packed)
    {
        if (packed is [Plain, ..])
        {
            return packed.AsMemory(1);
        }

        if (packed is [Brotli or Deflate, < 0x80, _, _, _, ..])
        {
            var data = new byte[BinaryPrimitives.ReadInt32BigEndian(packed.AsSpan(1))];
            if (packed[0] == Brotli ? TryReadBrotli(packed, data) : TryReadDeflate(packed, data))
            {
                return data;
            }
        }

        throw new StorageException("a stored row is damaged: its data cannot be unpacked");
    }

    private static int WriteBrotli(ReadOnlySpan<byte> data, byte[] packed)
    {
        packed[0] = Brotli;
        return BrotliEncoder.TryCompress(data, packed.AsSpan(Header), out var written, quality: 1, window: 20)
            ? Header + written
            : int.MaxValue;
    }

    private static int WriteDeflate(ReadOnlySpan<byte> data, byte[] packed)
    {
        packed[0] = Deflate;
        var output = new MemoryStream(packed) { Position = Header };
        using (var encoder = new DeflateStream(output, CompressionLevel.Fastest, leaveOpen: true))
        {
            encoder.Write(data);
        }

        return (int)output.Position;
    }

    private static bool TryReadBrotli(byte[] packed, byte[] data) =>
        BrotliDecoder.TryDecompress(packed.AsSpan(Header), data, out var written) && written == data.Length;

    private static bool TryReadDeflate(byte[] packed, byte[] data)
    {
        try
        {
            using var decoder = new DeflateStream(
                new MemoryStream(packed) { Position = Header },
                CompressionMode.Decompress
            );
            return decoder.ReadAtLeast(data, data.Length, throwOnEndOfStream: false) == data.Length
                && decoder.ReadByte() < 0;
        }
        catch (InvalidDataException)
        {
            return false;
        }
    }
}
