using System.Buffers;
using Ingestor.Archive.Segments.Blocks;

namespace Ingestor.Archive.Segments.Index;

/// <summary>A block that has a term, by its number in the run, and in how many of its events.</summary>
internal readonly record struct Posting(int Block, int Events);

/// <summary>Walks a page of terms. They are in ascending order, and each is followed by its postings.</summary>
/// <param name="first">The page's first term, which the run's head gives.</param>
/// <param name="blocks">How many blocks the run has.</param>
internal sealed class TermPage(ReadOnlyMemory<byte> page, Term first, int blocks)
{
    // A posting is one number: the step from the block before, two bits for a small count, and a bit for "more follow".
    private const int StepShift = 3;
    private const int CountMask = 3;
    private const int CountFollows = 0;

    private ReadOnlyMemory<byte> rest = page;

    public Term Term { get; private set; } = first;

    /// <summary>Those of <see cref="Term"/>, in the order of the blocks. The list is used again for the next term.</summary>
    public List<Posting> Postings { get; } = [];

    /// <param name="previous">The term before, or the same one for the first of a page.</param>
    public static void Write(ArrayBufferWriter<byte> output, Term previous, Term term, ReadOnlySpan<Posting> postings)
    {
        output.WriteVarint(term.Value - previous.Value);
        var blockBefore = 0;
        for (var i = 0; i < postings.Length; i++)
        {
            var (block, events) = postings[i];
            var count = events <= CountMask ? events : CountFollows;
            var more = i + 1 < postings.Length ? 1L : 0L;
            output.WriteVarint(((long)(block - blockBefore) << StepShift) | ((long)count << 1) | more);
            if (count == CountFollows)
            {
                output.WriteVarint(events);
            }

            blockBefore = block;
        }
    }

    public bool MoveNext()
    {
        if (rest.IsEmpty)
        {
            return false;
        }

        var reader = new PageDecoder(rest.Span);
        var step = reader.ReadVarint();
        var isFirst = Postings.Count == 0;
        if (isFirst != (step == 0) || step > ulong.MaxValue - Term.Value)
        {
            throw PageDecoder.Malformed();
        }

        Term = new(Term.Value + step);
        ReadPostings(ref reader);
        rest = rest[reader.Position..];
        return true;
    }

    /// <summary>Moves on to a term, and says whether the page has it.</summary>
    public bool Seek(Term term)
    {
        while (MoveNext())
        {
            if (Term.Value >= term.Value)
            {
                return Term == term;
            }
        }

        return false;
    }

    private void ReadPostings(ref PageDecoder reader)
    {
        Postings.Clear();
        var block = 0L;
        bool hasMore;
        do
        {
            var packed = reader.ReadLong(long.MaxValue);
            var step = packed >> StepShift;
            block += step;
            if (block >= blocks || (step == 0 && Postings.Count > 0))
            {
                throw PageDecoder.Malformed();
            }

            var count = (int)(packed >> 1) & CountMask;
            Postings.Add(new((int)block, count == CountFollows ? reader.ReadInt() : count));
            hasMore = (packed & 1) == 1;
        } while (hasMore);
    }
}
