using Ingestor.Archive.Commits;
using Ingestor.Archive.Segments.Blocks;
using Ingestor.Archive.Segments.Index;
using Ingestor.Archive.Storage;

namespace Ingestor.Archive.Segments;

/// <summary>Reads the pages and blocks of one archive's blobs.</summary>
/// <param name="caches">Without them everything comes from storage, as a check of what is stored needs.</param>
internal sealed class SealedReader(SealedBlobs blobs, SealedCaches? caches)
{
    private const int MaxBytesPerRequest = 2 << 20;

    // What these take in memory.
    private const int PostingBytes = 8;
    private const int BlockEntryBytes = 100;

    public SealedBlobs Blobs => blobs;

    public Task<RunReader> OpenAsync(IndexRun run, CancellationToken cancel) =>
        Through(
            caches?.Indexes,
            run.Id,
            token => RunReader.OpenAsync(blobs, run, token),
            open => open.Footprint,
            cancel
        );

    public Task<Posting[]> ReadPostingsAsync(RunReader run, Term term, CancellationToken cancel) =>
        Through(
            caches?.Indexes,
            (run.Id, term),
            token => run.ReadPostingsAsync(term, token),
            postings => postings.Length * PostingBytes,
            cancel
        );

    public Task<BlockEntry[]> ReadEntriesAsync(RunReader run, BlockPageEntry page, CancellationToken cancel) =>
        Through(
            caches?.Indexes,
            (run.Id, page.Number),
            token => run.ReadBlocksAsync(page, token),
            entries => entries.Length * BlockEntryBytes,
            cancel
        );

    /// <summary>
    /// Starts to read some blocks, with one request for those that lie end to end. Each is put to its use as it
    /// arrives, so that they are not all unpacked at once.
    /// </summary>
    /// <param name="keep">Whether a block is likely to be wanted again soon.</param>
    /// <returns>A task for each hit, in their order.</returns>
    public List<Task<T>> ReadBlocks<T>(
        IReadOnlyList<Hit> hits,
        Func<Hit, bool> keep,
        Func<Hit, Block, T> use,
        CancellationToken cancel
    )
    {
        var stretches = StretchesOf(hits);
        return [.. hits.Select(ReadAsync)];

        Task<T> ReadAsync(Hit hit) =>
            DamagedHistoryException.GuardAsync(hit.Run, hit.Range, blobs.SegmentName(hit.Block.Segment), async () =>
            {
                var block = await Through(
                    keep(hit) ? caches?.Blocks : null,
                    hit.Block,
                    token => UnpackAsync(hit.Block, stretches[hit.Block], token),
                    block => block.Footprint,
                    cancel
                );
                return use(hit, block);
            });
    }

    private static Task<T> Through<T>(
        SharedReads? cache,
        object key,
        Func<CancellationToken, Task<T>> read,
        Func<T, long> bytesOf,
        CancellationToken cancel
    )
        where T : class => cache is null ? read(cancel) : cache.GetAsync(key, read, bytesOf, cancel);

    private static async Task<Block> UnpackAsync(BlockEntry entry, Stretch stretch, CancellationToken cancel)
    {
        var stored = await stretch.ReadAsync(entry, cancel);
        var block = Block.Read(stored.Span);
        var isTheListedOne =
            Block.ChecksumOf(stored.Span) == entry.Checksum
            && block.Count == entry.Events
            && new LedgerSpan(block.Times[0], block.Times[^1]).Range == entry.Range;
        return isTheListedOne ? block : throw new InvalidDataException("another block is in this one's place");
    }

    private Dictionary<BlockEntry, Stretch> StretchesOf(IReadOnlyList<Hit> hits)
    {
        var stretches = new Dictionary<BlockEntry, Stretch>();
        foreach (var segment in hits.Select(hit => hit.Block).GroupBy(block => block.Segment))
        {
            Stretch? last = null;
            foreach (var block in segment.OrderBy(block => block.Offset))
            {
                if (last is null || last.End != block.Offset || block.End - last.Start > MaxBytesPerRequest)
                {
                    last = new(blobs.Container, blobs.SegmentName(segment.Key), block.Offset);
                }

                last.End = block.End;
                stretches[block] = last;
            }
        }

        return stretches;
    }

    /// <summary>Blocks that lie end to end. They are read when the first of them is not in the cache.</summary>
    private sealed class Stretch(BlobContainer container, string blob, long start)
    {
        private readonly Lock gate = new();
        private Task<byte[]>? reading;

        public long Start => start;

        public long End { get; set; }

        public async Task<ReadOnlyMemory<byte>> ReadAsync(BlockEntry block, CancellationToken cancel)
        {
            lock (gate)
            {
                // Not the caller's token: other requests may be waiting for one of these blocks through the cache.
                reading ??= container.ReadAsync(blob, start, (int)(End - start), CancellationToken.None);
            }

            try
            {
                return (await reading.WaitAsync(cancel)).AsMemory((int)(block.Offset - start), block.Length);
            }
            catch (MissingBlobException) when (block.End < End)
            {
                // A blob that is cut short may still have this block.
                return await container.ReadAsync(blob, block.Offset, block.Length, cancel);
            }
        }
    }
}
