using System.Buffers;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Segments.Index;

/// <summary>The first and the last ledger that some events are in, with their close times.</summary>
internal readonly record struct LedgerSpan(LedgerTime First, LedgerTime Last)
{
    public LedgerRange Range => new(First.Ledger, Last.Ledger);

    public IEnumerable<LedgerTime> Times => [First, Last];

    public static LedgerSpan Around(IReadOnlyCollection<BlockEntry> blocks) =>
        new(
            blocks.Select(block => block.Span.First).MinBy(time => time.Ledger),
            blocks.Select(block => block.Span.Last).MaxBy(time => time.Ledger)
        );

    public static LedgerSpan Read(ref PageDecoder reader)
    {
        var first = new LedgerTime((uint)reader.ReadLong(EventId.MaxLedger), (long)reader.ReadVarint());
        var lastLedger = first.Ledger + (uint)reader.ReadLong(EventId.MaxLedger - first.Ledger);
        return new(first, new(lastLedger, first.ClosedAt + (long)reader.ReadVarint()));
    }

    public void Write(ArrayBufferWriter<byte> output)
    {
        output.WriteVarint((long)First.Ledger);
        output.WriteVarint(First.ClosedAt);
        output.WriteVarint((long)Last.Ledger - First.Ledger);
        output.WriteVarint(Last.ClosedAt - First.ClosedAt);
    }
}
