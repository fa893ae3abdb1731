using Ingestor.Archive.Commits;
using Ingestor.Archive.Segments;
using Ingestor.Archive.Segments.Index;
using Ingestor.Archive.Streams;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Sealing;

/// <summary>Ledgers of one index run that have to be written again.</summary>
/// <param name="Lost">Those of them whose blocks cannot be read, and which a source must therefore give.</param>
/// <param name="Blocks">The run's blocks in those ledgers, as far as its index can say.</param>
internal sealed record Damage(IndexRun Run, LedgerSet Ledgers, LedgerSet Lost, List<Hit> Blocks);

/// <summary>Reads sealed ledgers from storage, to see whether they can be. One serves one audit or one tick.</summary>
/// <param name="checksTerms">Whether to read all terms too, which is the whole index of every run that is met.</param>
internal sealed class DamageFinder(SegmentStore segments, bool checksTerms)
{
    // About a segment's worth.
    private const int BlocksPerStep = 8;

    private readonly Dictionary<Guid, bool> hasSoundTerms = [];

    /// <summary>The damage in the first ledgers of a range.</summary>
    public async Task<Portion<Damage>> FindAsync(Commit commit, LedgerRange range, CancellationToken cancel)
    {
        var reader = segments.UncachedReaderOf(commit);
        var walk = new Walk(range, Ascending: true);
        var runs = walk.Take(commit.Sealing.RunsIn(range), run => run.Range, taken => taken.Count > 0);
        var listings = new List<Listing>();
        foreach (var run in runs.Items)
        {
            listings.Add(await ListAsync(reader, run, runs.Range, cancel));
        }

        var listed = listings.Aggregate(runs.Range, (common, listing) => common.Intersect(listing.Range));
        var blocks = listings.SelectMany(listing => listing.Hits);
        var part = (walk with { Range = listed })
            .Take(blocks, hit => hit.Range, hits => hits.Count >= BlocksPerStep)
            .Range;

        var found = new List<Damage>();
        foreach (var listing in listings)
        {
            found.Add(await CheckAsync(reader, listing, part, cancel));
        }

        return new(part, found.FindAll(damage => !damage.Ledgers.IsEmpty));
    }

    private static async Task<Listing> ListAsync(
        SealedReader reader,
        IndexRun run,
        LedgerRange range,
        CancellationToken cancel
    )
    {
        var unlisted = LedgerSet.Empty;
        while (true)
        {
            // A page of blocks that is damaged is passed over as if its ledgers had been replaced.
            var rest = new SealState { Runs = [run with { Replaced = run.Replaced.Union(unlisted) }] };
            try
            {
                var finder = new BlockFinder(reader, rest, StreamId.Timeline);
                var found = await finder.FindAsync(new(range, Ascending: true), wanted: 1, cancel);
                return new(run, found.Range, found.Items.ConvertAll(hit => hit with { Run = run }), unlisted);
            }
            catch (DamagedHistoryException damage) when (!unlisted.Contains(damage.Ledgers))
            {
                unlisted = unlisted.Union(damage.Ledgers);
            }
        }
    }

    private async Task<Damage> CheckAsync(
        SealedReader reader,
        Listing listing,
        LedgerRange part,
        CancellationToken cancel
    )
    {
        var own = listing.Run.Ledgers.Intersect(part);
        var hits = listing.Hits.FindAll(hit => !own.Intersect(hit.Range).IsEmpty);
        var lost = listing.Unlisted;
        foreach (var read in reader.ReadBlocks(hits, keep: _ => false, (hit, _) => hit, cancel))
        {
            try
            {
                await read;
            }
            catch (DamagedHistoryException damage)
            {
                lost = lost.Union(damage.Ledgers);
            }
        }

        lost = lost.Intersect(own);
        var canBeSearched = !checksTerms || await HasSoundTermsAsync(reader, listing.Run, cancel);
        return new(listing.Run, canBeSearched ? lost : own, lost, hits);
    }

    private async Task<bool> HasSoundTermsAsync(SealedReader reader, IndexRun run, CancellationToken cancel)
    {
        if (!hasSoundTerms.ContainsKey(run.Id))
        {
            try
            {
                await TermCursor.CountAsync(await reader.OpenAsync(run, cancel), cancel);
                hasSoundTerms[run.Id] = true;
            }
            catch (DamagedHistoryException)
            {
                hasSoundTerms[run.Id] = false;
            }
        }

        return hasSoundTerms[run.Id];
    }

    /// <summary>A run's blocks in the first ledgers of a range.</summary>
    /// <param name="Unlisted">The ledgers for which its list of blocks cannot be read.</param>
    private sealed record Listing(IndexRun Run, LedgerRange Range, List<Hit> Hits, LedgerSet Unlisted);
}
