using Ingestor.Archive.Streams;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Segments;

/// <summary>Counts the sealed events of the timeline or a contract from the index, without reading a block.</summary>
internal static class SegmentCounts
{
    /// <inheritdoc cref="ArchiveStore.CountAsync"/>
    public static async Task<StreamCount> CountAsync(
        BlockFinder finder,
        LedgerRange range,
        Func<long, bool> countsAt,
        CancellationToken cancel
    )
    {
        var walk = new Walk(range, Ascending: false);
        var found = await finder.FindAsync(walk, long.MaxValue, cancel);
        var hits = found.Items.OrderBy(hit => hit.Range.From).ToList();
        var unclear = new List<LedgerRange>();
        var events = 0L;
        var reached = 0u;
        foreach (var (index, hit) in hits.Index())
        {
            // Blocks that share ledgers may share events.
            var overlapsNext = index + 1 < hits.Count && hits[index + 1].Range.From <= hit.Range.To;
            var isAlone = hit.Range.From > reached && !overlapsNext && hit.Run.Replaced.Intersect(hit.Range).IsEmpty;
            var countsWhole =
                found.Range.Intersect(hit.Range) == hit.Range
                && hit.Block.Span.Times.All(time => countsAt(time.ClosedAt));
            if (isAlone && countsWhole)
            {
                events += hit.Events;
            }
            else
            {
                unclear.Add(hit.Range);
            }

            reached = Math.Max(reached, hit.Range.To);
        }

        return new(events, found.Range.Except(LedgerSet.Of(unclear)), walk.After(found.Range));
    }
}
