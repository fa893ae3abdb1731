using Ingestor.Archive.Commits;
using Ingestor.Archive.Segments.Blocks;
using Ingestor.Archive.Segments.Index;
using Ingestor.Archive.Streams;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Segments;

/// <summary>Asks the index runs which blocks a stream is in. It reads no block.</summary>
internal sealed class BlockFinder(SealedReader reader, SealState sealing, StreamId stream)
{
    // Each may cost two requests.
    private const int RunsAtOnce = 8;
    private const int PagesAtOnce = 24;

    /// <summary>
    /// All hits in the first part of a walk, which reaches as far as the wanted events if that is cheap. A damaged index
    /// ends the part before it, so that it fails only those who need its ledgers.
    /// </summary>
    public async Task<Portion<Hit>> FindAsync(Walk walk, long wanted, CancellationToken cancel)
    {
        try
        {
            return await FindInRunsAsync(walk, wanted, cancel);
        }
        catch (DamagedHistoryException damage) when (SoundPart(walk, damage) is { IsEmpty: false } sound)
        {
            return await FindAsync(walk with { Range = sound }, wanted, cancel);
        }
    }

    /// <summary>The same for all of a range that has few blocks.</summary>
    public async Task<List<Hit>> FindAllAsync(LedgerRange range, CancellationToken cancel)
    {
        var hits = new HashSet<Hit>();
        for (var walk = new Walk(range, Ascending: true); !walk.Range.IsEmpty; )
        {
            var found = await FindAsync(walk, long.MaxValue, cancel);
            hits.UnionWith(found.Items);
            walk = walk with { Range = walk.After(found.Range) };
        }

        return [.. hits];
    }

    private static LedgerRange SoundPart(Walk walk, DamagedHistoryException damage)
    {
        var lost = damage.Run.Ledgers.Intersect(damage.Ledgers).Intersect(walk.Range);
        return lost.IsEmpty ? lost.Extent : walk.Before(lost.Extent);
    }

    private async Task<Portion<Hit>> FindInRunsAsync(Walk walk, long wanted, CancellationToken cancel)
    {
        var runs = walk.Take(sealing.RunsIn(walk.Range), run => run.Range, taken => taken.Count >= RunsAtOnce);
        var part = walk with { Range = runs.Range };
        var found = await Task.WhenAll(runs.Items.Select(run => FindInRunAsync(run, part, wanted, cancel)));
        var range = found.Aggregate(part.Range, (common, portion) => common.Intersect(portion.Range));
        return new(range, [.. found.SelectMany(portion => portion.Items).Where(hit => hit.Range.Overlaps(range))]);
    }

    private async Task<Portion<Hit>> FindInRunAsync(IndexRun run, Walk walk, long wanted, CancellationToken cancel)
    {
        var open = await reader.OpenAsync(run, cancel);
        var pages = (await PagesOfAsync(open, cancel)).Where(page => IsRead(page.Entry.Span.Range));

        // The first page's events may all lie outside the walk.
        var portion = walk.Take(
            pages,
            page => page.Entry.Span.Range,
            taken => taken.Count >= PagesAtOnce || taken.Skip(1).Sum(page => page.LeastEvents) >= wanted
        );
        var hits = await Task.WhenAll(portion.Items.Select(HitsOnAsync));
        return new(portion.Range, [.. hits.SelectMany(some => some).Where(hit => IsRead(hit.Range))]);

        bool IsRead(LedgerRange range) =>
            range.Overlaps(walk.Range) && (run.Replaced.IsEmpty || !run.Replaced.Contains(range.Intersect(walk.Range)));

        async Task<IEnumerable<Hit>> HitsOnAsync(PageOfHits page)
        {
            var blocks = await reader.ReadEntriesAsync(open, page.Entry, cancel);
            return page.Postings?.Select(posting => new Hit(
                run,
                blocks[posting.Block % BlockPage.Blocks],
                posting.Events
            )) ?? blocks.Select(block => new Hit(run, block, block.Events));
        }
    }

    private async Task<IEnumerable<PageOfHits>> PagesOfAsync(RunReader run, CancellationToken cancel)
    {
        if (stream == StreamId.Timeline)
        {
            return run.Head.BlockPages.Select(page => new PageOfHits(page, Postings: null, run.Head.BlocksOn(page)));
        }

        var postings = await reader.ReadPostingsAsync(run, Term.Of(stream), cancel);
        return postings
            .GroupBy(posting => posting.Block / BlockPage.Blocks)
            .Select(page => new PageOfHits(run.Head.BlockPages[page.Key], page, page.Sum(one => (long)one.Events)));
    }

    /// <param name="Postings">Those for the page's blocks. The timeline has none, and is in every block.</param>
    private sealed record PageOfHits(BlockPageEntry Entry, IEnumerable<Posting>? Postings, long LeastEvents);
}
