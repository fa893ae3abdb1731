using System.Buffers;
using System.Runtime.InteropServices;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Segments.Blocks;
using Ingestor.Archive.Segments.Index;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Segments;

/// <summary>Writes some events as a segment, and an index run for that one segment.</summary>
internal static class SegmentWriter
{
    // Larger blocks pack better. These keep the 21 that a page of 20 may need under 3 MB.
    private const int MaxBlockEvents = 2400;
    private const int MaxBlockPayload = 1 << 20;

    // A little over mainnet's. It keeps a catch-up's buffer off the heap of large objects.
    private const int UsualBytesPerEvent = 48;

    /// <summary>The blobs count for nothing until a commit names the run.</summary>
    /// <param name="events">At least one, in id order.</param>
    /// <param name="now">The storing time of events that do not have one yet.</param>
    public static async Task<IndexRun> WriteAsync(
        SealedBlobs blobs,
        IReadOnlyList<ChainEvent> events,
        long now,
        CancellationToken cancel
    )
    {
        var id = blobs.NewId();
        var segment = Pack(id, events.ToArray(), now);
        var upload = blobs.Container.WriteAsync(blobs.SegmentName(id), segment.Bytes.WrittenMemory, cancel);
        var index = IndexAsync(new RunWriter(blobs, id, segment.Blocks), segment, cancel);
        await Task.WhenAll(upload, index);
        return await index;
    }

    private static PackedSegment Pack(Guid id, ChainEvent[] events, long now)
    {
        var segment = new PackedSegment(
            new(events.Length * UsualBytesPerEvent),
            Blocks: [],
            Terms: new(events.Length),
            Postings: new(events.Length)
        );
        var terms = new List<TermCount>();
        using var writer = new BlockWriter();
        for (var rest = events.AsSpan(); !rest.IsEmpty; )
        {
            var own = rest[..LengthOfNextBlock(rest)];
            var offset = segment.Bytes.WrittenCount;
            terms.Clear();
            writer.Write(own, now, segment.Bytes, terms);
            foreach (var (term, count) in terms)
            {
                segment.Terms.Add(term.Value);
                segment.Postings.Add(new(segment.Blocks.Count, count));
            }

            var stored = segment.Bytes.WrittenSpan[offset..];
            var span = new LedgerSpan(LedgerTime.Of(own[0]), LedgerTime.Of(own[^1]));
            var checksum = Block.ChecksumOf(stored);
            segment.Blocks.Add(new(id, offset, stored.Length, checksum, span, own.Length, PayloadOf(own)));
            rest = rest[own.Length..];
        }

        return segment;
    }

    /// <summary>As many whole ledgers as fit. Only a ledger that does not fit by itself is cut.</summary>
    private static int LengthOfNextBlock(ReadOnlySpan<ChainEvent> events)
    {
        int? lastBoundary = null;
        var payload = events[0].PayloadBytes;
        for (var i = 1; i < events.Length; i++)
        {
            if (events[i].Ledger != events[i - 1].Ledger)
            {
                lastBoundary = i;
            }

            payload += events[i].PayloadBytes;
            if (i >= MaxBlockEvents || payload > MaxBlockPayload)
            {
                return lastBoundary ?? i;
            }
        }

        return events.Length;
    }

    private static int PayloadOf(ReadOnlySpan<ChainEvent> events)
    {
        var payload = 0;
        foreach (var e in events)
        {
            payload += e.PayloadBytes;
        }

        return payload;
    }

    private static Task<IndexRun> IndexAsync(RunWriter writer, PackedSegment segment, CancellationToken cancel)
    {
        var terms = CollectionsMarshal.AsSpan(segment.Terms);
        var postings = CollectionsMarshal.AsSpan(segment.Postings);
        terms.Sort(postings);
        while (!terms.IsEmpty)
        {
            var other = terms.IndexOfAnyExcept(terms[0]);
            var own = postings[..(other < 0 ? terms.Length : other)];
            own.Sort(static (one, other) => one.Block - other.Block);
            writer.Add(new(terms[0]), own);
            terms = terms[own.Length..];
            postings = postings[own.Length..];
        }

        return writer.FinishAsync(cancel);
    }

    /// <param name="Terms">The term of each of <paramref name="Postings"/>.</param>
    private sealed record PackedSegment(
        ArrayBufferWriter<byte> Bytes,
        List<BlockEntry> Blocks,
        List<ulong> Terms,
        List<Posting> Postings
    );
}
