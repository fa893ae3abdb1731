using System.Buffers;
using Ingestor.Archive.Segments.Blocks;

namespace Ingestor.Archive.Segments.Index;

internal readonly record struct TermPageEntry(Term First, PagePlace Place);

/// <param name="Number">Its place among the run's pages of blocks.</param>
internal sealed record BlockPageEntry(int Number, LedgerSpan Span, PagePlace Place);

/// <summary>The last page of a run, which lists all the others. Those lie end to end: first terms, then blocks.</summary>
internal sealed record RunHead(int Blocks, List<TermPageEntry> TermPages, List<BlockPageEntry> BlockPages)
{
    // A page is at most 128 KB and one term's postings.
    private const int MaxPageBytes = 64 << 20;

    /// <param name="offset">Where the head starts, and so where the other pages must end.</param>
    public static RunHead Read(ReadOnlySpan<byte> page, long offset)
    {
        var reader = new PageDecoder(page);
        var head = new RunHead(reader.ReadInt(), [], []);
        var place = new PagePlace(0, 0);
        for (var left = reader.ReadInt(); left > 0; left--)
        {
            var first = new Term(reader.ReadFixed());
            if (head.TermPages is [.., var before] && before.First.Value >= first.Value)
            {
                throw PageDecoder.Malformed();
            }

            place = new(place.End, reader.ReadInt(MaxPageBytes));
            head.TermPages.Add(new(first, place));
        }

        while ((long)head.BlockPages.Count * BlockPage.Blocks < head.Blocks)
        {
            var span = LedgerSpan.Read(ref reader);
            place = new(place.End, reader.ReadInt(MaxPageBytes));
            head.BlockPages.Add(new(head.BlockPages.Count, span, place));
        }

        return reader.IsAtEnd && place.End == offset ? head : throw PageDecoder.Malformed();
    }

    public void Write(ArrayBufferWriter<byte> output)
    {
        output.WriteVarint(Blocks);
        output.WriteVarint(TermPages.Count);
        foreach (var page in TermPages)
        {
            output.WriteFixed(page.First.Value);
            output.WriteVarint(page.Place.Length);
        }

        foreach (var page in BlockPages)
        {
            page.Span.Write(output);
            output.WriteVarint(page.Place.Length);
        }
    }

    /// <summary>The one page that can have a term, if any.</summary>
    public TermPageEntry? PageOf(Term term)
    {
        var index = TermPages.FindLastIndex(page => page.First.Value <= term.Value);
        return index < 0 ? null : TermPages[index];
    }

    public int BlocksOn(BlockPageEntry page) => Math.Min(BlockPage.Blocks, Blocks - (page.Number * BlockPage.Blocks));
}
