using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Streams;

/// <summary>All that a stream holds in a range of ledgers, in id order.</summary>
/// <param name="Rows">How many rows were read for it.</param>
/// <param name="Bytes">Their unpacked size.</param>
/// <param name="LargestRow">The unpacked size of the largest.</param>
internal sealed record Slice(LedgerRange Range, IReadOnlyList<ChainEvent> Events, int Rows, long Bytes, int LargestRow)
{
    // What an event costs in memory beyond its payload.
    private const int EventOverhead = 300;

    /// <summary>About how many bytes of memory it takes.</summary>
    public long Footprint => Bytes + (Events.Count * EventOverhead);
}
