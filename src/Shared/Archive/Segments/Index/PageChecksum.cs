using System.Buffers;
using System.Buffers.Binary;
using System.IO.Hashing;

namespace Ingestor.Archive.Segments.Index;

/// <summary>Where a page lies in its run's blob, checksum included.</summary>
internal readonly record struct PagePlace(long Offset, int Length)
{
    public long End => Offset + Length;
}

/// <summary>
/// Every page of a run ends in a checksum. Its seed is the run and the page's offset, so that sound bytes in the wrong
/// place fail too.
/// </summary>
internal static class PageChecksum
{
    public const int Size = sizeof(ulong);

    public static void Append(IBufferWriter<byte> output, ReadOnlySpan<byte> content, Guid run, long offset)
    {
        output.Write(content);
        output.WriteFixed(Of(content, run, offset));
    }

    /// <summary>The page without its checksum.</summary>
    public static ReadOnlyMemory<byte> Verify(ReadOnlyMemory<byte> page, Guid run, long offset)
    {
        if (page.Length < Size)
        {
            throw new InvalidDataException("a page of the index is cut short");
        }

        var content = page[..^Size];
        return BinaryPrimitives.ReadUInt64LittleEndian(page.Span[^Size..]) == Of(content.Span, run, offset)
            ? content
            : throw new InvalidDataException("a page of the index does not fit its checksum");
    }

    private static ulong Of(ReadOnlySpan<byte> content, Guid run, long offset)
    {
        var seed = (long)XxHash3.HashToUInt64(run.ToByteArray(bigEndian: true), offset);
        return XxHash3.HashToUInt64(content, seed);
    }
}
