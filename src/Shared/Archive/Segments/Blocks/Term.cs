using System.Buffers.Binary;
using System.IO.Hashing;
using System.Security.Cryptography;
using Ingestor.Archive.Streams;

namespace Ingestor.Archive.Segments.Blocks;

/// <summary>A stream's short hash in an index, with the stream's kind in the top two bits. Stored.</summary>
internal readonly record struct Term(ulong Value)
{
    private const int KindShift = 62;
    private const ulong LongHash = (1UL << KindShift) - 1;

    // Nearly all terms are transactions and addresses. Short hashes leave short steps between them once sorted.
    private const ulong ShortHash = (1UL << 40) - 1;

    /// <param name="stream">Any but the timeline, which every block is in.</param>
    public static Term Of(StreamId stream)
    {
        Span<byte> key = stackalloc byte[StreamId.KeySize];
        stream.CopyKeyTo(key);
        return stream.Kind switch
        {
            StreamKinds.Contract => Of(kind: 0, XxHash3.HashToUInt64(key) & LongHash),
            StreamKinds.Name => Of(kind: 1, StrongHash(key) & LongHash),
            StreamKinds.Transaction => Of(kind: 2, XxHash3.HashToUInt64(key) & ShortHash),
            StreamKinds.Address => Of(kind: 3, XxHash3.HashToUInt64(key) & ShortHash),
            _ => throw new ArgumentException("The timeline has no term.", nameof(stream)),
        };
    }

    private static Term Of(ulong kind, ulong hash) => new((kind << KindShift) | hash);

    // Anyone can choose a name's bytes, and under a fast hash could make one that is counted as another.
    private static ulong StrongHash(ReadOnlySpan<byte> key)
    {
        Span<byte> hash = stackalloc byte[SHA256.HashSizeInBytes];
        SHA256.HashData(key, hash);
        return BinaryPrimitives.ReadUInt64BigEndian(hash);
    }
}

/// <summary>How many of a block's events are in streams with a term, each event once.</summary>
internal readonly record struct TermCount(Term Term, int Events);
