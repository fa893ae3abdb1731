using Ingestor.Archive.Commits;
using Ingestor.Archive.Segments.Blocks;
using Ingestor.Archive.Segments.Index;
using Ingestor.Archive.Streams;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Segments;

/// <summary>A block that a stream has events in, by the word of an index run.</summary>
/// <param name="Events">How many. It is too high if another stream of the block has the same term.</param>
internal sealed record Hit(IndexRun Run, BlockEntry Block, int Events)
{
    public LedgerRange Range => Block.Range;

    /// <summary>The stream's events in a range, without those of ledgers that another run has taken over.</summary>
    public List<ChainEvent> EventsOf(Block block, StreamId stream, LedgerRange range, CoverageState coverage)
    {
        var events = new List<ChainEvent>();
        foreach (var part in range.Except(Run.Replaced).Ranges)
        {
            block.AddEvents(stream, part, coverage.SchemeOf, events);
        }

        return events;
    }
}
