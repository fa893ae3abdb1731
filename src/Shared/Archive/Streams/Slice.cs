using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Streams;

/// <summary>
/// All that a stream holds in a range of ledgers, in id order. Each event has its own bytes, so keeping one does not
/// keep the others.
/// </summary>
/// <param name="Bytes">The unpacked size of what was read for it.</param>
internal sealed record Slice(LedgerRange Range, IReadOnlyList<ChainEvent> Events, long Bytes)
{
    // What an event costs in memory beyond its payload.
    private const int EventOverhead = 300;

    /// <summary>About how many bytes of memory it takes.</summary>
    public long Footprint => Bytes + (Events.Count * EventOverhead);

    /// <summary>The same for one event.</summary>
    public static long FootprintOf(ChainEvent e) => e.PayloadBytes + EventOverhead;
}
