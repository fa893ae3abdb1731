using System.Buffers;
using System.Buffers.Binary;
using System.IO.Compression;

namespace Ingestor.Archive.Storage;

/// <summary>Compression where it pays: a codec byte, then the bytes as they are (0), or their length and their Brotli form (1).</summary>
internal static class Packing
{
    private const byte Plain = 0;
    private const byte Brotli = 1;
    private const int BrotliHeader = 5;

    // Below this, events are mostly hashes and keys, and the encoder costs more than it saves.
    private const int WorthTrying = 1024;

    public static byte[] Pack(ReadOnlySpan<byte> data)
    {
        if (data.Length >= WorthTrying)
        {
            var buffer = ArrayPool<byte>.Shared.Rent(data.Length);
            try
            {
                if (BrotliEncoder.TryCompress(data, buffer.AsSpan(BrotliHeader..data.Length), out var written, quality: 1, window: 20))
                {
                    buffer[0] = Brotli;
                    BinaryPrimitives.WriteInt32BigEndian(buffer.AsSpan(1), data.Length);
                    return buffer[..(BrotliHeader + written)];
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

        if (packed is [Brotli, < 0x80, _, _, _, ..])
        {
            var data = new byte[BinaryPrimitives.ReadInt32BigEndian(packed.AsSpan(1))];
            if (BrotliDecoder.TryDecompress(packed.AsSpan(BrotliHeader), data, out var written) && written == data.Length)
            {
                return data;
            }
        }

        throw new StorageException("a stored row is damaged: its data cannot be unpacked");
    }
}
