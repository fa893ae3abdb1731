using System.Buffers.Binary;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Segments.Blocks;

namespace Ingestor.Archive.Segments.Index;

/// <summary>An open index run. It holds the end of the blob, and reads the other pages as they are asked for.</summary>
internal sealed class RunReader
{
    // What an entry of the head takes in memory.
    private const int EntryBytes = 64;

    private readonly SealedBlobs blobs;
    private readonly IndexRun run;
    private readonly byte[] opening;

    private RunReader(SealedBlobs blobs, IndexRun run, byte[] opening)
    {
        this.blobs = blobs;
        this.run = run;
        this.opening = opening;
        Head = ReadHead();
    }

    public Guid Id => run.Id;

    public RunHead Head { get; }

    public long Footprint => opening.Length + ((Head.TermPages.Count + Head.BlockPages.Count) * EntryBytes);

    // How much a walk through all of the run takes with each request. A merge holds that much of each of its runs.
    private long BytesPerRead => Math.Clamp(run.IndexBytes / 32, 128 << 10, 1 << 20);

    private long OpeningStart => run.IndexBytes - run.OpeningBytes;

    /// <summary>Here and below, damage is thrown as a <see cref="DamagedHistoryException"/>.</summary>
    public static Task<RunReader> OpenAsync(SealedBlobs blobs, IndexRun run, CancellationToken cancel) =>
        DamagedHistoryException.GuardAsync(run, run.Range, blobs.IndexName(run.Id), async () =>
        {
            var start = run.IndexBytes - run.OpeningBytes;
            var opening = await blobs.Container.ReadAsync(blobs.IndexName(run.Id), start, run.OpeningBytes, cancel);
            return new RunReader(blobs, run, opening);
        });

    public Task<Posting[]> ReadPostingsAsync(Term term, CancellationToken cancel) =>
        GuardAsync<Posting[]>(async () =>
        {
            if (Head.PageOf(term) is not { } entry)
            {
                return [];
            }

            var page = new TermPage(await ReadPageAsync(entry.Place, cancel), entry.First, Head.Blocks);
            return page.Seek(term) ? [.. page.Postings] : [];
        });

    public Task<BlockEntry[]> ReadBlocksAsync(BlockPageEntry page, CancellationToken cancel) =>
        DamagedHistoryException.GuardAsync(run, page.Span.Range, blobs.IndexName(run.Id), async () =>
            BlockPage.Read((await ReadPageAsync(page.Place, cancel)).Span, Head.BlocksOn(page))
        );

    public Task<List<BlockEntry>> ReadAllBlocksAsync(CancellationToken cancel) =>
        GuardAsync(async () =>
        {
            var pages = await ReadPagesAsync(Head.BlockPages.ConvertAll(page => page.Place), cancel);
            var blocks = Head.BlockPages.Zip(pages, (entry, page) => BlockPage.Read(page.Span, Head.BlocksOn(entry)));
            return blocks.SelectMany(some => some).ToList();
        });

    /// <summary>As many pages of terms as one request should take, after skipping some. None at the end.</summary>
    public Task<List<TermPage>> ReadTermPagesAsync(int skip, CancellationToken cancel) =>
        GuardAsync(async () =>
        {
            var entries = Head
                .TermPages.Skip(skip)
                .TakeWhile(entry => entry.Place.Offset - Head.TermPages[skip].Place.Offset < BytesPerRead)
                .ToList();
            var pages = await ReadPagesAsync(entries.ConvertAll(entry => entry.Place), cancel);
            return entries.Zip(pages, (entry, page) => new TermPage(page, entry.First, Head.Blocks)).ToList();
        });

    public DamagedHistoryException Damage(InvalidDataException cause) =>
        new(run, run.Range, blobs.IndexName(run.Id), cause);

    private Task<T> GuardAsync<T>(Func<Task<T>> read) =>
        DamagedHistoryException.GuardAsync(run, run.Range, blobs.IndexName(run.Id), read);

    // The blob ends with the length of the head, which comes just before.
    private RunHead ReadHead()
    {
        var headEnd = opening.Length - sizeof(ulong);
        var length = BinaryPrimitives.ReadUInt64LittleEndian(opening.AsSpan(headEnd));
        if (length > (ulong)headEnd)
        {
            throw PageDecoder.Malformed();
        }

        var headStart = headEnd - (int)length;
        var offset = OpeningStart + headStart;
        return RunHead.Read(PageChecksum.Verify(opening.AsMemory(headStart..headEnd), run.Id, offset).Span, offset);
    }

    private async Task<ReadOnlyMemory<byte>> ReadPageAsync(PagePlace place, CancellationToken cancel) =>
        (await ReadPagesAsync([place], cancel))[0];

    /// <param name="places">They lie end to end.</param>
    private async Task<List<ReadOnlyMemory<byte>>> ReadPagesAsync(List<PagePlace> places, CancellationToken cancel)
    {
        if (places.Count == 0)
        {
            return [];
        }

        var start = places[0].Offset;
        var length = (int)(places[^1].End - start);
        if (places.Exists(place => place.Length < PageChecksum.Size))
        {
            throw PageDecoder.Malformed();
        }

        var bytes =
            start >= OpeningStart
                ? opening.AsMemory((int)(start - OpeningStart), length)
                : await blobs.Container.ReadAsync(blobs.IndexName(run.Id), start, length, cancel);
        return places.ConvertAll(place =>
            PageChecksum.Verify(bytes.Slice((int)(place.Offset - start), place.Length), run.Id, place.Offset)
        );
    }
}
