using Ingestor.Archive.Commits;
using Ingestor.Archive.Segments.Index;
using Ingestor.Archive.Streams;
using Ingestor.Simulation;
using Ingestor.Stellar.Ledgers;
using Ingestor.Tests.Support;

namespace Ingestor.Tests.Sealing.Index;

public class LargeRunTests
{
    [Fact]
    public async Task Many_overlapping_runs_and_their_merges_find_what_brute_force_does()
    {
        await using var world = await World.StartAsync();
        var random = new Random(1);
        var made = await MadeUpRuns.StartAsync(world, random);
        var runs = new List<IndexRun>();
        foreach (var blocks in new[] { 1, 2, 511, 512, 513, 1024, 1500, 40, 2000, 700, 8000, 90 })
        {
            runs.Add(await made.WriteAsync((uint)random.Next(1, 12_000), blocks, rareTerms: blocks * 18));
        }

        await AssertFindsAsync(made, runs, random);
        var first = await MergeAsync(made, runs[..7]);
        await AssertFindsAsync(made, [first, .. runs[7..]], random);
        var whole = await MergeAsync(made, [.. runs[7..], first]);
        await AssertFindsAsync(made, [whole], random);
        await made.AssertHasAllTermsAsync(whole);

        // It was sent in parts, and its first read brings the head and none of its many pages of blocks.
        var head = (await made.Reader.OpenAsync(whole, CancellationToken.None)).Head;
        Assert.InRange(world.Storage.Requests.Count(request => request.Kind == StorageRequestKind.PutBlock), 2, 4);
        Assert.Equal(whole.IndexBytes - whole.OpeningBytes, head.BlockPages[^1].Place.End);
        Assert.Equal((made.Blocks.Count, runs.Sum(run => run.Events)), (head.Blocks, whole.Events));
        Assert.Equal(whole.IndexBytes, (await world.Blobs.SizesAsync())[made.Blobs.IndexName(whole.Id)]);
    }

    private static async Task<IndexRun> MergeAsync(MadeUpRuns made, List<IndexRun> runs)
    {
        var open = await Task.WhenAll(runs.Select(run => made.Reader.OpenAsync(run, CancellationToken.None)));
        return await RunMerge.WriteAsync(made.Blobs, open, CancellationToken.None);
    }

    private static async Task AssertFindsAsync(MadeUpRuns made, List<IndexRun> runs, Random random)
    {
        foreach (var stream in made.Streams)
        {
            var ascending = random.Next(2) == 0;
            var from = (uint)random.Next(1, 20_000);
            var part = new LedgerRange(from, from + (uint)random.Next(3000));
            await made.AssertFindsAsync(runs, stream, new Walk(LedgerRange.Everything, ascending), long.MaxValue);
            await made.AssertFindsAsync(runs, stream, new Walk(part, !ascending), wanted: random.Next(1, 2000));
        }
    }
}
