using Ingestor.Archive.Commits;
using Ingestor.Archive.Streams;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Segments;

/// <summary>The close times of sealed ledgers. Heads, pages and blocks each give those at the next finer step.</summary>
internal sealed class SegmentTimes(SealedReader reader, SealState sealing)
{
    private readonly BlockFinder finder = new(reader, sealing, StreamId.Timeline);

    public async Task<TimeBracket> NarrowAsync(TimeBracket bracket, CancellationToken cancel)
    {
        var runs = await Task.WhenAll(sealing.RunsIn(bracket.Between).Select(run => reader.OpenAsync(run, cancel)));
        bracket = bracket.NarrowedBy(runs.SelectMany(run => run.Head.BlockPages).SelectMany(page => page.Span.Times));

        var hits = await finder.FindAllAsync(bracket.Between, cancel);
        bracket = bracket.NarrowedBy(hits.SelectMany(hit => hit.Block.Span.Times));

        var around = hits.FindAll(hit => hit.Range.Overlaps(bracket.Between));
        return bracket.NarrowedBy(await TimesInAsync(around, cancel));
    }

    /// <summary>A ledger's close time, if it has a sealed event.</summary>
    public async Task<long?> ReadCloseTimeAsync(uint ledger, CancellationToken cancel)
    {
        var hits = await finder.FindAllAsync(new(ledger, ledger), cancel);
        var atEnds = hits.SelectMany(hit => hit.Block.Span.Times);
        return Find(atEnds) ?? Find(await TimesInAsync(hits, cancel));

        long? Find(IEnumerable<LedgerTime> times) =>
            times.Where(time => time.Ledger == ledger).Select(time => (long?)time.ClosedAt).FirstOrDefault();
    }

    private async Task<IEnumerable<LedgerTime>> TimesInAsync(List<Hit> hits, CancellationToken cancel)
    {
        var times = await Task.WhenAll(reader.ReadBlocks(hits, keep: _ => true, (_, block) => block.Times, cancel));
        return times.SelectMany(some => some);
    }
}
