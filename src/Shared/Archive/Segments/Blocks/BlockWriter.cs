using System.Buffers;
using System.IO.Hashing;
using System.Runtime.InteropServices;
using Ingestor.Stellar;

namespace Ingestor.Archive.Segments.Blocks;

/// <summary>Packs events as blocks. It keeps its buffers from one block to the next, and serves one thread at a time.</summary>
internal sealed class BlockWriter : IDisposable
{
    private readonly ColumnWriter[] columns =
    [
        .. Enumerable.Range(0, ColumnPacker.Columns).Select(_ => new ColumnWriter()),
    ];
    private readonly ColumnPacker packer = new();
    private readonly TermCounter counter = new();
    private readonly Dictionary<Hash32, int> hashes = [];
    private readonly Dictionary<Hash32, int> contracts = [];
    private readonly Dictionary<RawXdr, int> xdrs = new(new SameXdr());

    private ColumnWriter this[Column column] => columns[(int)column];

    /// <summary>Appends one block to the output, and each of its terms once to the list, in no order.</summary>
    /// <param name="events">At least one, in id order.</param>
    /// <param name="now">The storing time of events that do not have one yet.</param>
    public void Write(ReadOnlySpan<ChainEvent> events, long now, IBufferWriter<byte> output, List<TermCount> terms)
    {
        ArgumentOutOfRangeException.ThrowIfZero(events.Length);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(events.Length, BlockContents.MaxEvents);
        try
        {
            WriteIds(events);
            WriteGroups(events, now);
            WriteEvents(events);
            packer.Pack(columns, output);
            counter.CopyTo(terms);
        }
        finally
        {
            Clear();
        }
    }

    public void Dispose() => packer.Dispose();

    private void WriteIds(ReadOnlySpan<ChainEvent> events)
    {
        EventId previous = default;
        foreach (var e in events)
        {
            if (e.Id < previous || e.Ledger > EventId.MaxLedger)
            {
                throw new ArgumentException($"Event {e.Id} cannot follow {previous}.", nameof(events));
            }

            if (e.Ledger != previous.Ledger)
            {
                previous = new EventId((ulong)e.Ledger << 32, 0);
            }

            var step = e.Id.Toid - previous.Toid;
            this[Column.Positions].Number(step);
            this[Column.Indexes].Number(step == 0 ? e.Id.Index - previous.Index : e.Id.Index);
            previous = e.Id;
        }
    }

    private void WriteGroups(ReadOnlySpan<ChainEvent> events, long now)
    {
        var column = this[Column.Groups];
        EventGroup previous = default;
        while (previous.End < events.Length)
        {
            var first = events[previous.End];
            var end = previous.End + 1;
            while (end < events.Length && first.SharesTimesWith(events[end]))
            {
                end++;
            }

            var storedAt = first.StoredAt == 0 ? now : first.StoredAt;
            var group = new EventGroup(first.Ledger, first.ClosedAt, storedAt, previous.End, end);
            column.Number(group.Ledger - previous.Ledger);
            column.Signed(group.ClosedAt - previous.ClosedAt);
            column.Signed(group.StoredAt - previous.StoredAt);
            column.Number((ulong)(group.End - group.Start));
            previous = group;
        }
    }

    private void WriteEvents(ReadOnlySpan<ChainEvent> events)
    {
        var previousHash = BlockEvent.Absent;
        foreach (var e in events)
        {
            var hash = NumberOf(e.TxHash, hashes, Column.Hashes);
            var contract = NumberOf(e.Contract, contracts, Column.Contracts);
            this[Column.Flags].Number(EventFlags.Of(e).Value);
            this[Column.HashNumbers].Signed(hash - previousHash);
            this[Column.ContractNumbers].Number((ulong)(contract - BlockEvent.Absent));
            this[Column.TopicCounts].Number((ulong)e.Topics.Length);
            previousHash = hash;

            counter.AddEvent(e, contract, hash);
            for (var i = 0; i < e.Topics.Length; i++)
            {
                var number = WriteXdr(e.Topics[i], Column.TopicNumbers);
                if (i == 0)
                {
                    counter.AddName(e.Topics[i], number);
                }
            }

            WriteXdr(e.Value, Column.ValueNumbers);
        }
    }

    private int NumberOf(Hash32? hash, Dictionary<Hash32, int> numbers, Column column)
    {
        if (hash is not { } present)
        {
            return BlockEvent.Absent;
        }

        ref var number = ref CollectionsMarshal.GetValueRefOrAddDefault(numbers, present, out var met);
        if (!met)
        {
            number = numbers.Count - 1;
            this[column].Hash(present);
        }

        return number;
    }

    private int WriteXdr(RawXdr xdr, Column numbers)
    {
        ref var number = ref CollectionsMarshal.GetValueRefOrAddDefault(xdrs, xdr, out var met);
        if (met)
        {
            this[numbers].Number((ulong)number + 1);
        }
        else
        {
            number = xdrs.Count - 1;
            this[numbers].Number(BlockContents.NextXdr);
            this[Column.XdrLengths].Number(((ulong)xdr.Stored.Length << 1) | (xdr.IsText ? 1u : 0u));
            this[Column.Xdr].Bytes(xdr.Stored.Span);
        }

        counter.AddAddresses(xdr, number);
        return number;
    }

    private void Clear()
    {
        foreach (var column in columns)
        {
            column.Clear();
        }

        counter.Clear();
        hashes.Clear();
        contracts.Clear();
        xdrs.Clear();
    }

    private sealed class SameXdr : IEqualityComparer<RawXdr>
    {
        // Anyone can choose a topic's bytes.
        private readonly long seed = Random.Shared.NextInt64();

        public bool Equals(RawXdr x, RawXdr y) => x.SameAs(y);

        public int GetHashCode(RawXdr obj) => (int)XxHash3.HashToUInt64(obj.Stored.Span, seed);
    }
}
