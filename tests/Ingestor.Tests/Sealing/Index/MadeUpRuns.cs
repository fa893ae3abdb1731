using Azure.Storage.Blobs;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Segments;
using Ingestor.Archive.Segments.Blocks;
using Ingestor.Archive.Segments.Index;
using Ingestor.Archive.Storage;
using Ingestor.Archive.Streams;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;
using Ingestor.Tests.Support;

namespace Ingestor.Tests.Sealing.Index;

/// <summary>A block that a term is in, and in how many of its events.</summary>
internal readonly record struct Occurrence(BlockEntry Block, int Events);

/// <summary>
/// Index runs over blocks that do not exist, which reach sizes that would take millions of events. It remembers what
/// they should say.
/// </summary>
internal sealed class MadeUpRuns
{
    private readonly Random random;

    private MadeUpRuns(SealedBlobs blobs, Random random)
    {
        this.random = random;
        Reader = new(blobs, caches: null);
        Streams = [.. Enumerable.Range(0, 5).Select(_ => StreamId.OfContract(RandomHash())), StreamId.Timeline];
    }

    public SealedReader Reader { get; }

    public SealedBlobs Blobs => Reader.Blobs;

    /// <summary>The first is in every block, and each next in a tenth as many. Then comes the timeline.</summary>
    public List<StreamId> Streams { get; }

    public List<BlockEntry> Blocks { get; } = [];

    public Dictionary<ulong, List<Occurrence>> Terms { get; } = [];

    public static async Task<MadeUpRuns> StartAsync(World world, Random random)
    {
        var container = new BlobContainer(world.Blobs.Container.Name, () =>
            new BlobServiceClient(world.Storage.ConnectionString)
        );
        await container.CreateAsync(CancellationToken.None);
        return new(new SealedBlobs(container, Guid.NewGuid(), TimeProvider.System), random);
    }

    /// <param name="rareTerms">How many terms it has that are in one block each.</param>
    public Task<IndexRun> WriteAsync(uint fromLedger, int blockCount, int rareTerms)
    {
        var blocks = MakeBlocks(fromLedger, blockCount);
        var postings = new SortedDictionary<ulong, List<Posting>>();
        foreach (var (rank, stream) in Streams.SkipLast(1).Index())
        {
            var numbers = Enumerable.Range(0, blockCount).Where(_ => random.NextDouble() < Math.Pow(0.1, rank));
            postings[Term.Of(stream).Value] = [.. numbers.Select(RandomPosting)];
        }

        for (var i = 0; i < rareTerms; i++)
        {
            postings[(ulong)random.NextInt64(long.MinValue, long.MaxValue)] = [RandomPosting(random.Next(blockCount))];
        }

        var writer = new RunWriter(Blobs, Blobs.NewId(), blocks);
        foreach (var (term, own) in postings.Where(term => term.Value.Count > 0))
        {
            writer.Add(new(term), [.. own]);
            Terms.TryAdd(term, []);
            Terms[term].AddRange(own.Select(posting => new Occurrence(blocks[posting.Block], posting.Events)));
        }

        Blocks.AddRange(blocks);
        return writer.FinishAsync(CancellationToken.None);
    }

    /// <summary>Walks a stream through the runs, and compares every step with brute force.</summary>
    public async Task AssertFindsAsync(IEnumerable<IndexRun> runs, StreamId stream, Walk walk, long wanted)
    {
        var all =
            stream == StreamId.Timeline
                ? Blocks.ConvertAll(block => new Occurrence(block, block.Events))
                : Terms.GetValueOrDefault(Term.Of(stream).Value, []);
        var finder = new BlockFinder(Reader, new SealState { Runs = [.. runs] }, stream);
        while (!walk.Range.IsEmpty)
        {
            var found = await finder.FindAsync(walk, wanted, CancellationToken.None);
            Assert.True(found.Range.Contains(walk.First), "The step does not start where the walk is.");
            Assert.Equal(found.Range, found.Range.Intersect(walk.Range));
            var expected = all.Where(one => one.Block.Range.Overlaps(found.Range));
            var actual = found.Items.Select(hit => new Occurrence(hit.Block, hit.Events));
            Assert.True(AreTheSame(expected, actual), $"The hits in ledgers {found.Range} are wrong.");
            walk = walk with { Range = walk.After(found.Range) };
        }
    }

    /// <summary>Compares all the terms of a run that has all blocks.</summary>
    public async Task AssertHasAllTermsAsync(IndexRun run)
    {
        var open = await Reader.OpenAsync(run, CancellationToken.None);
        var blocks = await open.ReadAllBlocksAsync(CancellationToken.None);
        var cursor = new TermCursor(open);
        foreach (var term in Terms.Keys.Order())
        {
            Assert.True(await cursor.MoveNextAsync(CancellationToken.None) && cursor.Term.Value == term);
            var actual = cursor.Postings.Select(posting => new Occurrence(blocks[posting.Block], posting.Events));
            Assert.True(AreTheSame(Terms[term], actual));
        }

        Assert.False(await cursor.MoveNextAsync(CancellationToken.None));
    }

    private static bool AreTheSame(IEnumerable<Occurrence> expected, IEnumerable<Occurrence> actual) =>
        expected.OrderBy(one => one.Block.Checksum).SequenceEqual(actual.OrderBy(one => one.Block.Checksum));

    private static LedgerTime TimeOf(uint ledger) => new(ledger, 1_700_000_000 + (5L * ledger));

    private Posting RandomPosting(int block) =>
        new(block, random.Next(2) == 0 ? random.Next(1, 6) : random.Next(1, 2400));

    private Hash32 RandomHash()
    {
        var bytes = new byte[Hash32.Size];
        random.NextBytes(bytes);
        return new(bytes);
    }

    /// <summary>Some start in the same ledger as their neighbours, and a few reach over thousands of them.</summary>
    private List<BlockEntry> MakeBlocks(uint ledger, int count)
    {
        var blocks = new List<BlockEntry>();
        var segment = Blobs.NewId();
        var offset = 0;
        while (blocks.Count < count)
        {
            var last = ledger + (uint)random.Next(random.Next(300) == 0 ? 5000 : 4);
            var span = new LedgerSpan(TimeOf(ledger), TimeOf(last));
            var length = random.Next(100, 200_000);
            blocks.Add(new(segment, offset, length, (ulong)random.NextInt64(), span, Events: 2400, random.Next()));
            ledger += (uint)random.Next(5);
            offset += length;
            if (random.Next(8) == 0)
            {
                segment = Blobs.NewId();
                offset = 0;
            }
        }

        return blocks;
    }
}
