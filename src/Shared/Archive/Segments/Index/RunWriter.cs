using System.Buffers;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Segments.Blocks;

namespace Ingestor.Archive.Segments.Index;

/// <summary>Writes the blob of an index run as its terms come, a few megabytes at a time.</summary>
/// <param name="blocks">In the order of their first ledgers.</param>
internal sealed class RunWriter(SealedBlobs blobs, Guid id, List<BlockEntry> blocks)
{
    private const int PartBytes = 2 << 20;

    // What a reader takes with its first request: a small run whole, or else its blocks with its head if they fit.
    private const int MaxWholeBytes = 64 << 10;
    private const int MaxOpeningBytes = 192 << 10;

    // A cold lookup reads the head and one page. This size keeps the two about equal.
    private readonly int pageBytes = (int)
        Math.Clamp(8 * Math.Sqrt(blocks.Sum(block => (long)block.Events)), 8 << 10, 128 << 10);

    private readonly RunHead head = new(blocks.Count, [], []);
    private readonly ArrayBufferWriter<byte> page = new();
    private readonly ArrayBufferWriter<byte> unsent = new();
    private Term firstOfPage;
    private Term previous;
    private long length;
    private int partsSent;

    /// <summary>Whether it is time for <see cref="SendPartAsync"/>.</summary>
    public bool HasFullPart => unsent.WrittenCount >= PartBytes;

    /// <summary>Terms must come in ascending order, and each term's postings in the order of the blocks.</summary>
    public void Add(Term term, ReadOnlySpan<Posting> postings)
    {
        if (page.WrittenCount == 0)
        {
            firstOfPage = term;
            previous = term;
        }

        TermPage.Write(page, previous, term, postings);
        previous = term;
        if (page.WrittenCount >= pageBytes)
        {
            head.TermPages.Add(new(firstOfPage, EndPage()));
        }
    }

    public async Task SendPartAsync(CancellationToken cancel)
    {
        await blobs.Container.StageAsync(blobs.IndexName(id), partsSent++, unsent.WrittenMemory, cancel);
        unsent.ResetWrittenCount();
    }

    /// <summary>Completes the blob. It counts for nothing until a commit names it.</summary>
    public async Task<IndexRun> FinishAsync(CancellationToken cancel)
    {
        if (page.WrittenCount > 0)
        {
            head.TermPages.Add(new(firstOfPage, EndPage()));
        }

        var blocksStart = length;
        foreach (var (number, some) in blocks.Chunk(BlockPage.Blocks).Index())
        {
            BlockPage.Write(page, some);
            head.BlockPages.Add(new(number, LedgerSpan.Around(some), EndPage()));
        }

        head.Write(page);
        var headPlace = EndPage();
        unsent.WriteFixed((ulong)headPlace.Length);
        length += sizeof(ulong);
        await SendRestAsync(cancel);
        return new(
            id,
            LedgerSpan.Around(blocks).Range,
            Events: blocks.Sum(block => (long)block.Events),
            SegmentBytes: blocks.Sum(block => (long)block.Length),
            IndexBytes: length,
            OpeningBytes: (int)(length - OpeningStart(blocksStart, headPlace.Offset))
        );
    }

    private long OpeningStart(long blocksStart, long headStart)
    {
        if (length <= MaxWholeBytes)
        {
            return 0;
        }

        return length - blocksStart <= MaxOpeningBytes ? blocksStart : headStart;
    }

    private PagePlace EndPage()
    {
        var place = new PagePlace(length, page.WrittenCount + PageChecksum.Size);
        PageChecksum.Append(unsent, page.WrittenSpan, id, place.Offset);
        page.ResetWrittenCount();
        length = place.End;
        return place;
    }

    private async Task SendRestAsync(CancellationToken cancel)
    {
        if (partsSent == 0)
        {
            await blobs.Container.WriteAsync(blobs.IndexName(id), unsent.WrittenMemory, cancel);
            return;
        }

        await SendPartAsync(cancel);
        await blobs.Container.CommitAsync(blobs.IndexName(id), partsSent, cancel);
    }
}
