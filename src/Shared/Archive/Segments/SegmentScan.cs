using Ingestor.Archive.Commits;
using Ingestor.Archive.Streams;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Segments;

/// <summary>Walks the sealed part of a stream: the index says which blocks it is in, and a slice is a few of those.</summary>
internal sealed class SegmentScan(SealedReader reader, Commit commit, ScanRequest request) : StreamScan(request.Range)
{
    // A page of 20 may need 21.
    private const int MaxBlocks = 24;

    // A stream that ends this soon is read to its end at once, which gives a page its exact total.
    private const int FewMoreBlocks = 8;
    private const int FewEvents = 3000;

    private readonly BlockFinder finder = new(reader, commit.Sealing, request.Stream);

    private Walk Walk => new(Remaining, request.Ascending);

    public override async Task<Slice> NextAsync(int wanted, CancellationToken cancel)
    {
        var found = await finder.FindAsync(Walk, wanted, cancel);
        var slice = await ReadAsync(Choose(found, wanted), cancel);
        Remaining = Walk.After(slice.Range);
        return slice;
    }

    private Portion<Hit> Choose(Portion<Hit> found, int wanted)
    {
        var walk = Walk with { Range = found.Range };
        var needed = walk.Take(
            found.Items,
            hit => hit.Range,
            hits => hits.Count >= MaxBlocks || hits.Sum(LikelyEvents) >= wanted || FillASlice(hits)
        );
        var endsSoon =
            found.Range == Remaining
            && found.Items.Count <= Math.Min(needed.Items.Count + FewMoreBlocks, MaxBlocks)
            && found.Items.Sum(hit => (long)hit.Events) <= FewEvents
            && !FillASlice(found.Items);
        return request.Share && endsSoon ? found : needed;
    }

    private bool FillASlice(List<Hit> hits) =>
        hits.Sum(hit => ShareAhead(hit) * hit.Events / hit.Block.Events * hit.Block.PayloadBytes)
        >= request.MaxSliceBytes;

    // Rather too few than too many, because one more block costs less than one more round trip.
    private long LikelyEvents(Hit hit) =>
        Remaining.Intersect(hit.Range) == hit.Range ? hit.Events : (long)(hit.Events * ShareAhead(hit) / 2);

    private double ShareAhead(Hit hit) => (double)Remaining.Intersect(hit.Range).Length / hit.Range.Length;

    private async Task<Slice> ReadAsync(Portion<Hit> portion, CancellationToken cancel)
    {
        var reads = reader.ReadBlocks(
            portion.Items,
            keep: hit => request.Share || request.Stream != StreamId.Timeline || ReachesBeyond(hit, portion.Range),
            (hit, block) => hit.EventsOf(block, request.Stream, portion.Range, commit.Coverage),
            cancel
        );
        await ((Task)Task.WhenAll(reads)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

        var range = await SoundPartAsync(portion.Range, reads);
        var events = EventMerge.Of(reads.Where(read => read.IsCompletedSuccessfully).Select(read => read.Result));
        if (range != portion.Range)
        {
            events.RemoveAll(e => !range.Contains(e.Ledger));
        }

        return new(range, events, events.Sum(e => (long)e.PayloadBytes));
    }

    private bool ReachesBeyond(Hit hit, LedgerRange slice) => hit.Range.Overlaps(Walk.After(slice));

    /// <summary>A damaged block ends the slice before it, so that it fails only those who need its ledgers.</summary>
    private async Task<LedgerRange> SoundPartAsync(LedgerRange range, List<Task<List<ChainEvent>>> reads)
    {
        foreach (var read in reads)
        {
            try
            {
                await read;
            }
            catch (DamagedHistoryException damage)
                when ((Walk with { Range = range }).Before(damage.Ledgers) is { IsEmpty: false } sound)
            {
                range = sound;
            }
        }

        return range;
    }
}
