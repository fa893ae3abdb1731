using System.Net;
using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Segments;
using Ingestor.Archive.Segments.Index;
using Ingestor.Archive.Streams;
using Ingestor.Simulation;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;
using Ingestor.Tests.Stellar;
using Ingestor.Tests.Support;
using Microsoft.Extensions.DependencyInjection;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Sealing.Index;

public class DamagedRunTests
{
    private static readonly CancellationToken None = CancellationToken.None;

    private readonly Random random = new(1);

    // Each round writes a blob and reads it several times.
    private static int Rounds => RandomValues.FuzzIterations / 300;

    [Fact]
    public async Task A_damaged_run_gives_the_right_hits_or_says_that_it_is_damaged()
    {
        await using var world = await StartAsync();
        var made = await MadeUpRuns.StartAsync(world, random);
        var run = await made.WriteAsync(fromLedger: 10, blockCount: 530, rareTerms: 5000);
        var sibling = await (await MadeUpRuns.StartAsync(world, random)).WriteAsync(10, 530, 5000);
        var other = await world.Blobs.ReadAsync(
            (await world.Blobs.ListAsync()).Single(name => name.Contains($"{sibling.Id:N}", StringComparison.Ordinal))
        );
        var name = made.Blobs.IndexName(run.Id);
        var sound = await world.Blobs.ReadAsync(name);
        var mutations = new IndexMutations(sound, await made.Reader.OpenAsync(run, None), random);
        Assert.True(run.OpeningBytes < run.IndexBytes, "The pages of terms should take requests of their own.");

        var refused = 0;
        for (var round = 0; round < Rounds; round++)
        {
            var damaged = mutations.Damaged(other);
            await made.Blobs.Container.WriteAsync(name, damaged, None);
            var stream = made.Streams[random.Next(made.Streams.Count)];
            var walk = new Walk(LedgerRange.Everything, Ascending: random.Next(2) == 0);
            refused += await IsRefusedAsync(() => made.AssertFindsAsync([run], stream, walk, wanted: 1)) ? 1 : 0;

            // What reads all of it, as a merge and an audit do, notices any change.
            var isChanged = !damaged.AsSpan().StartsWith(sound);
            Assert.Equal(isChanged, await IsRefusedAsync(() => made.AssertHasAllTermsAsync(run)));
        }

        Assert.InRange(refused, Rounds / 2, Rounds - (Rounds / 20));
    }

    [Fact]
    public async Task With_a_damaged_index_every_answer_is_the_right_one_or_a_clear_503()
    {
        await using var world = await StartAsync();
        var (store, commit) = await SealAsync(world);
        var blobs = store.Segments.BlobsOf(commit);
        var run = Assert.Single(commit.Sealing.Runs);
        var name = blobs.IndexName(run.Id);
        var sound = await world.Blobs.ReadAsync(name);
        var mutations = new IndexMutations(sound, await RunReader.OpenAsync(blobs, run, None), random);
        string[] paths =
        [
            "v1/events?limit=5",
            $"v1/events/{B}?limit=5&exact_count=true",
            $"v1/events?address={Addresses.Account(7)}&order=asc",
            $"v1/events?limit=5&to_time={world.Chain.CloseTime(5).ToUnixTimeSeconds()}",
        ];
        var healthy = await world.StartAppAsync();
        var expected = await Task.WhenAll(paths.Select(healthy.Http.GetStringAsync));

        var statuses = new HashSet<HttpStatusCode>();
        for (var round = 0; round < Rounds / 4; round++)
        {
            await world.Blobs.WriteAsync(name, mutations.Damaged(other: [.. sound.Reverse()]));
            await using var app = await world.StartAppAsync();
            foreach (var (path, answer) in paths.Zip(expected))
            {
                using var response = await app.Http.GetAsync(path);
                var body = await response.Content.ReadAsStringAsync();
                statuses.Add(response.StatusCode);
                Assert.True(
                    response.IsSuccessStatusCode
                        ? body == answer
                        : body.Contains("the sealed events of ledgers 2-9 cannot be read", StringComparison.Ordinal),
                    $"{path} answered {body}"
                );
            }
        }

        Assert.Equal([HttpStatusCode.OK, HttpStatusCode.ServiceUnavailable], statuses.Order());
    }

    [Fact]
    public async Task Wrong_pages_behind_right_checksums_fail_readers_only_as_damage()
    {
        await using var world = await StartAsync();
        var (store, commit) = await SealAsync(world);
        var reader = store.Segments.UncachedReaderOf(commit);
        var run = Assert.Single(commit.Sealing.Runs);
        var name = reader.Blobs.IndexName(run.Id);
        var mutations = new IndexMutations(
            await world.Blobs.ReadAsync(name),
            await reader.OpenAsync(run, None),
            random
        );
        Assert.True(StrKey.TryParseContract(B, out var contract));

        var refused = 0;
        for (var round = 0; round < Rounds; round++)
        {
            await reader.Blobs.Container.WriteAsync(name, mutations.Forged(), None);
            var stream = random.Next(2) == 0 ? StreamId.Timeline : StreamId.OfContract(contract);
            refused += await IsRefusedAsync(() => ReadInEveryWayAsync(stream)) ? 1 : 0;
        }

        Assert.InRange(refused, Rounds / 10, Rounds - (Rounds / 10));

        async Task ReadInEveryWayAsync(StreamId stream)
        {
            var finder = new BlockFinder(reader, commit.Sealing, stream);
            await SegmentCounts.CountAsync(finder, commit.Readable, _ => true, None);
            var time = new TimeBracket(world.Chain.CloseTime(4).ToUnixTimeSeconds());
            await new SegmentTimes(reader, commit.Sealing).NarrowAsync(time, None);
            var scan = new SegmentScan(reader, commit, new(stream, commit.Readable, random.Next(2) == 0, Share: false));
            for (var slices = 0; !scan.Remaining.IsEmpty; slices++)
            {
                Assert.True(slices < commit.Frontier, "The scan does not get on.");
                await scan.NextAsync(wanted: 20, None);
            }
        }
    }

    [Fact]
    public async Task Wrong_pages_behind_right_checksums_fail_a_merge_only_as_damage_of_that_run()
    {
        await using var world = await StartAsync();
        var made = await MadeUpRuns.StartAsync(world, random);
        var run = await made.WriteAsync(fromLedger: 10, blockCount: 20, rareTerms: 2500);
        var name = made.Blobs.IndexName(run.Id);
        var open = await made.Reader.OpenAsync(run, None);
        var mutations = new IndexMutations(await world.Blobs.ReadAsync(name), open, random);

        var refused = 0;
        for (var round = 0; round < Rounds; round++)
        {
            await made.Blobs.Container.WriteAsync(name, mutations.Forged(), None);
            try
            {
                await RunMerge.WriteAsync(made.Blobs, [await made.Reader.OpenAsync(run, None)], None);
            }
            catch (DamagedHistoryException damage) when (damage.Run == run)
            {
                refused++;
            }
        }

        Assert.InRange(refused, Rounds / 10, Rounds - (Rounds / 10));
    }

    [Fact]
    public async Task Terms_that_go_back_from_one_page_to_the_next_are_damage()
    {
        await using var world = await StartAsync();
        var made = await MadeUpRuns.StartAsync(world, random);
        await made.WriteAsync(fromLedger: 10, blockCount: 1, rareTerms: 0);
        var writer = new RunWriter(made.Blobs, made.Blobs.NewId(), made.Blocks);

        // A term takes two bytes, so this fills the first page exactly.
        foreach (var term in Enumerable.Range(1, 4096).Append(7))
        {
            writer.Add(new((ulong)term), [new Posting(Block: 0, Events: 1)]);
        }

        var open = await made.Reader.OpenAsync(await writer.FinishAsync(None), None);

        Assert.Equal([1UL, 7UL], open.Head.TermPages.Select(page => page.First.Value));
        await Assert.ThrowsAsync<DamagedHistoryException>(() => TermCursor.CountAsync(open, None));
    }

    [Fact]
    public async Task No_bytes_make_a_page_take_much_memory_or_fail_in_another_way()
    {
        await using var world = await StartAsync();
        var made = await MadeUpRuns.StartAsync(world, random);
        var run = await made.WriteAsync(fromLedger: 10, blockCount: 12, rareTerms: 20);
        var blob = await world.Blobs.ReadAsync(made.Blobs.IndexName(run.Id));
        var head = (await made.Reader.OpenAsync(run, None)).Head;
        var blocksStart = (int)head.BlockPages[0].Place.Offset;
        var headStart = (int)head.BlockPages[0].Place.End;

        Fuzz(blob[..blocksStart], page => new TermPage(page, head.TermPages[0].First, 12).Seek(new(ulong.MaxValue)));
        Fuzz(blob[blocksStart..headStart], page => BlockPage.Read(page, count: 12));
        Fuzz(blob[headStart..^sizeof(ulong)], page => RunHead.Read(page, headStart));
    }

    private static async Task<bool> IsRefusedAsync(Func<Task> read)
    {
        try
        {
            await read();
            return false;
        }
        catch (DamagedHistoryException)
        {
            return true;
        }
    }

    /// <summary>One run, whose blocks have ledgers 2-8 and 9.</summary>
    private static async Task<(ArchiveStore Store, Commit Commit)> SealAsync(World world)
    {
        world.CloseBusy(ledgers: 8, events: 320, A, B);
        var store = (await world.IngestAsync(SealedWorld.Always)).Services.GetRequiredService<ArchiveStore>();
        return (store, await store.Commits.ReadFreshAsync(None));
    }

    private void Fuzz(byte[] withChecksum, Action<byte[]> read)
    {
        var sound = withChecksum[..^PageChecksum.Size];
        read(sound);
        var rounds = RandomValues.FuzzIterations / 10;
        var refused = 0;
        for (var round = 0; round < rounds; round++)
        {
            var page = sound[..(round % 8 == 0 ? random.Next(1, sound.Length) : sound.Length)];
            IndexMutations.Scramble(page, random);
            var before = GC.GetAllocatedBytesForCurrentThread();
            try
            {
                read(page);
            }
            catch (InvalidDataException)
            {
                refused++;
            }

            Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 1 << 20);
        }

        Assert.InRange(refused, rounds / 20, rounds - (rounds / 20));
    }
}
