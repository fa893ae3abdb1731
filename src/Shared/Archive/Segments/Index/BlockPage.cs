using System.Buffers;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Segments.Index;

/// <summary>Where a block is, and what is in it.</summary>
/// <param name="Checksum">The one that the block must state.</param>
/// <param name="PayloadBytes">The size of its events' topics and values.</param>
internal sealed record BlockEntry(
    Guid Segment,
    int Offset,
    int Length,
    ulong Checksum,
    LedgerSpan Span,
    int Events,
    int PayloadBytes
)
{
    public LedgerRange Range => Span.Range;

    public long End => (long)Offset + Length;
}

/// <summary>A page of a run's list of blocks. Blocks are numbered through the run, in the order of their first ledgers.</summary>
internal static class BlockPage
{
    /// <summary>How many blocks every page but the last has.</summary>
    public const int Blocks = 512;

    // Far more than any node sends as one event. It keeps a wrong length from taking all memory.
    private const int MaxBlockBytes = 256 << 20;

    private const int SameSegment = 0;
    private const int OtherSegment = 1;

    public static void Write(ArrayBufferWriter<byte> output, IEnumerable<BlockEntry> blocks)
    {
        Guid? segment = null;
        foreach (var block in blocks)
        {
            output.WriteVarint(block.Segment == segment ? SameSegment : OtherSegment);
            if (block.Segment != segment)
            {
                output.WriteId(block.Segment);
                segment = block.Segment;
            }

            output.WriteVarint(block.Offset);
            output.WriteVarint(block.Length);
            output.WriteFixed(block.Checksum);
            block.Span.Write(output);
            output.WriteVarint(block.Events);
            output.WriteVarint(block.PayloadBytes);
        }
    }

    public static BlockEntry[] Read(ReadOnlySpan<byte> page, int count)
    {
        var reader = new PageDecoder(page);
        var blocks = new BlockEntry[count];
        var segment = Guid.Empty;
        for (var i = 0; i < count; i++)
        {
            if (reader.ReadInt(OtherSegment) == OtherSegment)
            {
                segment = reader.ReadId();
            }

            blocks[i] = new(
                segment,
                Offset: reader.ReadInt(),
                Length: reader.ReadInt(MaxBlockBytes),
                Checksum: reader.ReadFixed(),
                LedgerSpan.Read(ref reader),
                Events: reader.ReadInt(),
                PayloadBytes: reader.ReadInt()
            );
        }

        var isSound = reader.IsAtEnd && Array.TrueForAll(blocks, block => block is { Length: > 0, Events: > 0 });
        return isSound ? blocks : throw PageDecoder.Malformed();
    }
}
