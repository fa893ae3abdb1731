using Ingestor.Archive.Commits;
using Ingestor.Archive.Segments;
using Ingestor.Archive.Segments.Index;
using Ingestor.Archive.Streams;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Sealing;

/// <summary>Ledgers of one index run that have to be written again.</summary>
/// <param name="Lost">Those of them whose blocks cannot be read, and which a source must therefore give.</param>
/// <param name="Blocks">The run's blocks in those ledgers, as far as its index can say.</param>
/// <param name="LostBlocks">Those of them that cannot be read.</param>
internal sealed record Damage(IndexRun Run, LedgerSet Ledgers, LedgerSet Lost, List<Hit> Blocks, List<Hit> LostBlocks)
{
    /// <summary>How many events are replaced at once, at most. Only what is replaced at once can be counted first.</summary>
    public const int MaxEventsAtOnce = 50_000;

    /// <summary>All ledgers of the lost blocks, or of the run if its index cannot say where they are.</summary>
    public LedgerSet WholeLoss =>
        Blocks.Count == 0 && !Lost.IsEmpty
            ? Run.Ledgers
            : Run.Ledgers.Intersect(LedgerSet.Of(LostBlocks.Select(hit => hit.Range)));
}

/// <summary>Reads sealed ledgers from storage, to see whether they can be. One serves one audit or one tick.</summary>
/// <param name="isForAudit">
/// An audit reads all terms too, which is the whole index of every run that is met. A tick has no time for that, nor
/// for blobs that do not answer.
/// </param>
internal sealed class DamageFinder(SegmentStore segments, bool isForAudit)
{
    // About a segment's worth.
    private const int BlocksPerStep = 8;

    private readonly Dictionary<Guid, bool> hasSoundTerms = [];

    /// <summary>The damage in the first ledgers of a range, and beyond its ends if that makes lost blocks whole.</summary>
    public async Task<Portion<Damage>> FindAsync(Commit commit, LedgerRange range, CancellationToken cancel)
    {
        var found = isForAudit
            ? await FindWithinAsync(commit, range, cancel)
            : await segments.TimeLimit.RunAsync(token => FindWithinAsync(commit, range, token), cancel);
        var canBeWhole = found.Items.Where(damage =>
            damage.Blocks.Count > 0 || damage.Run.Events <= Damage.MaxEventsAtOnce
        );
        var whole = LedgerSet.UnionOf(canBeWhole.Select(damage => damage.WholeLoss)).Union(found.Range).Extent;
        if (whole == found.Range)
        {
            return found;
        }

        var wider = await FindWithinAsync(commit, whole, cancel);
        return wider.Range == whole ? wider : found;
    }

    private async Task<Portion<Damage>> FindWithinAsync(Commit commit, LedgerRange range, CancellationToken cancel)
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
        var lostBlocks = new List<Hit>();
        foreach (var (block, read) in hits.Zip(reader.ReadBlocks(hits, keep: _ => false, (hit, _) => hit, cancel)))
        {
            try
            {
                await read;
            }
            catch (DamagedHistoryException)
            {
                lostBlocks.Add(block);
            }
        }

        var lost = LedgerSet.Of(lostBlocks.Select(hit => hit.Range)).Union(listing.Unlisted).Intersect(own);
        var canBeSearched = !isForAudit || await HasSoundTermsAsync(reader, listing.Run, cancel);
        return new(listing.Run, canBeSearched ? lost : own, lost, hits, lostBlocks);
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
