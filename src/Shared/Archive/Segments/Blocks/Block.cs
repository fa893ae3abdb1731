using Ingestor.Archive.Streams;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Segments.Blocks;

/// <summary>An unpacked block. It never changes, so any number of requests may read it at once.</summary>
internal sealed class Block
{
    // The objects around the arrays, and the arrays' headers.
    private const int Overhead = 400;
    private const int LedgerTimeSize = 16;

    private readonly BlockContents contents;

    private Block(BlockContents contents)
    {
        this.contents = contents;
        Times =
        [
            .. contents
                .Groups.DistinctBy(group => group.Ledger)
                .Select(group => new LedgerTime(group.Ledger, group.ClosedAt)),
        ];
    }

    public int Count => contents.Events.Length;

    /// <summary>The bytes of memory that it takes.</summary>
    public long Footprint => Overhead + contents.Footprint + (Times.Count * LedgerTimeSize);

    /// <summary>Each ledger that has events here, ascending.</summary>
    public IReadOnlyList<LedgerTime> Times { get; }

    /// <exception cref="DamagedBlockException">For any bytes that are not a block.</exception>
    public static Block Read(ReadOnlySpan<byte> stored) => new(new BlockContents(ColumnPacker.Unpack(stored)));

    /// <summary>The checksum that the block states, unverified.</summary>
    public static ulong ChecksumOf(ReadOnlySpan<byte> stored) => ColumnPacker.ChecksumOf(stored);

    /// <summary>Appends the stream's events in id order. Keeping one of them does not keep the block.</summary>
    /// <param name="schemeOf">A ledger's. Without it, a success flag that the node left out stays unknown.</param>
    public void AddEvents(StreamId stream, LedgerRange range, Func<uint, IdScheme?> schemeOf, List<ChainEvent> into)
    {
        var matcher = new StreamMatcher(contents, stream);
        var copies = new byte[]?[contents.XdrCount];
        foreach (var group in contents.Groups)
        {
            if (!range.Contains(group.Ledger))
            {
                continue;
            }

            var scheme = schemeOf(group.Ledger);
            foreach (ref readonly var e in EventsOf(group))
            {
                if (matcher.Matches(e))
                {
                    into.Add(MakeEvent(e, group, scheme, copies));
                }
            }
        }
    }

    private ReadOnlySpan<BlockEvent> EventsOf(EventGroup group) => contents.Events.AsSpan(group.Start..group.End);

    private ChainEvent MakeEvent(in BlockEvent e, in EventGroup group, IdScheme? scheme, byte[]?[] copies)
    {
        var id = new EventId(((ulong)group.Ledger << 32) | e.Position, e.Index);
        var numbers = contents.XdrNumbers(e);
        var topics = new RawXdr[e.Topics];
        for (var i = 0; i < topics.Length; i++)
        {
            topics[i] = CopyXdr(numbers[i], copies);
        }

        return new ChainEvent
        {
            Id = id,
            Type = e.Flags.Type,
            Successful = e.Flags.Successful ?? ImpliedSuccess.Of(id, e.Flags.Type, scheme),
            Contract = contents.Contract(e.Contract),
            TxHash = contents.Hash(e.Hash),
            Topics = topics,
            Value = CopyXdr(numbers[^1], copies),
            ClosedAt = group.ClosedAt,
            StoredAt = group.StoredAt,
        };
    }

    /// <summary>Events with the same topic or value share one copy, which holds nothing else.</summary>
    private RawXdr CopyXdr(int number, byte[]?[] copies)
    {
        var xdr = contents.Xdr(number);
        return new RawXdr(copies[number] ??= xdr.Stored.ToArray(), xdr.IsText);
    }
}
