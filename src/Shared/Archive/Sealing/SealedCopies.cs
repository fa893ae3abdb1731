using Ingestor.Archive.Commits;
using Ingestor.Archive.Segments;
using Ingestor.Archive.Segments.Blocks;
using Ingestor.Archive.Streams;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Sealing;

/// <summary>
/// Finds the events of rows that are sealed already: a sealed ledger that has got new rows may still have its old ones
/// too. A few rows can span all of the sealed history, so it looks only as far as a bounded number of reads goes.
/// </summary>
internal sealed class SealedCopies(ArchiveStore store, Commit commit)
{
    private const int MaxBlocks = 10;
    private const int MaxContracts = 100;

    /// <summary>The ids of those that are, in the first ledgers of the range.</summary>
    /// <param name="events">The range's, in id order.</param>
    public async Task<Portion<EventId>> FindAsync(LedgerRange range, List<ChainEvent> events, CancellationToken cancel)
    {
        var found = await FindBlocksAsync(range, events, cancel);
        var blocks = new Walk(found.Range, Ascending: true).Take(
            found.Items.DistinctBy(hit => hit.Block),
            hit => hit.Range,
            taken => taken.Count >= MaxBlocks
        );
        var ids = events.Select(e => e.Id).ToHashSet();
        var reads = store.Segments.ReaderOf(commit).ReadBlocks(blocks.Items, keep: _ => false, CopiesIn, cancel);
        return new(blocks.Range, [.. (await Task.WhenAll(reads)).SelectMany(some => some)]);

        List<EventId> CopiesIn(Hit hit, Block block) =>
            [
                .. hit.EventsOf(block, StreamId.Timeline, blocks.Range, commit.Coverage)
                    .Select(e => e.Id)
                    .Where(ids.Contains),
            ];
    }

    /// <summary>The blocks that may have one of the events, in the first ledgers of the range.</summary>
    private async Task<Portion<Hit>> FindBlocksAsync(
        LedgerRange range,
        List<ChainEvent> events,
        CancellationToken cancel
    )
    {
        if (events.Count == 0)
        {
            return new(range, []);
        }

        var contracts = events.GroupBy(e => StreamId.OfContract(e.Contract)).ToList();
        var all = await FindInAsync(StreamId.Timeline, events, range, cancel);
        var areFewBlocks = all.Range == range && all.Items.Count <= MaxBlocks;
        if (all.Items.Count == 0 || (areFewBlocks && contracts.Count > MaxContracts))
        {
            return all;
        }

        // A contract that was added late is in no block, which its postings show.
        var asked = new Walk(range, Ascending: true).Take(contracts, RangeOf, taken => taken.Count >= MaxContracts);
        var part = asked.Range;
        var hits = new List<Hit>();
        foreach (var contract in asked.Items)
        {
            var own = await FindInAsync(contract.Key, contract, part, cancel);
            part = own.Range;
            hits.AddRange(own.Items);
        }

        return new(part, hits);
    }

    /// <summary>A stream's blocks that reach over the ledger of one of its events.</summary>
    private async Task<Portion<Hit>> FindInAsync(
        StreamId stream,
        IEnumerable<ChainEvent> events,
        LedgerRange range,
        CancellationToken cancel
    )
    {
        var ledgers = LedgerSet.Of(events.Select(e => new LedgerRange(e.Ledger, e.Ledger))).Intersect(range);
        if (ledgers.IsEmpty)
        {
            return new(range, []);
        }

        var found = await store
            .FinderOf(commit, stream)
            .FindAsync(new(ledgers.Extent, Ascending: true), long.MaxValue, cancel);
        var part = found.Range == ledgers.Extent ? range : range with { To = found.Range.To };
        return new(part, found.Items.FindAll(hit => !ledgers.Intersect(hit.Range).IsEmpty));
    }

    private static LedgerRange RangeOf(IEnumerable<ChainEvent> events) =>
        new(events.First().Ledger, events.Last().Ledger);
}
