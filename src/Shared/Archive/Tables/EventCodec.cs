using System.Buffers;
using Ingestor.Archive.Streams;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Tables;

/// <summary>The binary form of one ledger's events in a row. <c>docs/storage.md</c> describes it.</summary>
internal static class EventCodec
{
    // How an event gives its contract and its transaction hash.
    private const int Absent = 0;
    private const int AsBefore = 1;
    private const int Follows = 2;

    // How it gives its success flag.
    private const int NotSaid = 0;
    private const int Failed = 1;
    private const int Succeeded = 2;

    private const int MaxVarintBytes = 5;

    public static void Write(ArrayBufferWriter<byte> output, ReadOnlySpan<ChainEvent> events)
    {
        ChainEvent? previous = null;
        foreach (var e in events)
        {
            var size = 1 + (2 * Hash32.Size) + (4 * MaxVarintBytes) + e.Value.Stored.Length;
            foreach (var topic in e.Topics)
            {
                size += MaxVarintBytes + topic.Stored.Length;
            }

            var buffer = output.GetSpan(size);
            var at = 1;
            WriteVarint(buffer, ref at, (uint)e.Id.Toid);
            WriteVarint(buffer, ref at, e.Id.Index);
            var contract = WriteHash(buffer, ref at, e.Contract, previous?.Contract);
            var txHash = WriteHash(buffer, ref at, e.TxHash, previous?.TxHash);
            var successful = e.Successful switch
            {
                null => NotSaid,
                false => Failed,
                true => Succeeded,
            };
            buffer[0] = (byte)((int)e.Type | (successful << 2) | (contract << 4) | (txHash << 6));
            WriteVarint(buffer, ref at, (uint)e.Topics.Length);
            foreach (var topic in e.Topics)
            {
                WriteXdr(buffer, ref at, topic);
            }

            WriteXdr(buffer, ref at, e.Value);
            output.Advance(at);
            previous = e;
        }
    }

    /// <summary>Appends the events of data whose checksum has been verified.</summary>
    /// <param name="scheme">The ledger's. Without it, a success flag that the node left out stays unknown.</param>
    public static void Read(
        ReadOnlyMemory<byte> data,
        uint ledger,
        long closedAt,
        long storedAt,
        List<ChainEvent> into,
        IdScheme? scheme = null
    )
    {
        var span = data.Span;
        Hash32? contract = null;
        Hash32? txHash = null;
        for (var at = 0; at < span.Length; )
        {
            int flags = span[at++];
            var id = new EventId(((ulong)ledger << 32) | ReadVarint(span, ref at), ReadVarint(span, ref at));
            var type = (EventType)(flags & 3);
            contract = ReadHash(span, ref at, (flags >> 4) & 3, contract);
            txHash = ReadHash(span, ref at, flags >> 6, txHash);
            var topics = new RawXdr[ReadVarint(span, ref at)];

            // A copy, or a page of a few events would keep every ledger that they are in.
            var own = CopyXdr(span, ref at, topics.Length + 1);
            var inOwn = 0;
            for (var i = 0; i < topics.Length; i++)
            {
                topics[i] = ReadXdr(own, ref inOwn);
            }

            into.Add(
                new ChainEvent
                {
                    Id = id,
                    Type = type,
                    Successful = ((flags >> 2) & 3) switch
                    {
                        NotSaid => ImpliedSuccess.Of(id, type, scheme),
                        Failed => false,
                        _ => true,
                    },
                    Contract = contract,
                    TxHash = txHash,
                    Topics = topics,
                    Value = ReadXdr(own, ref inOwn),
                    ClosedAt = closedAt,
                    StoredAt = storedAt,
                }
            );
        }
    }

    private static int WriteHash(Span<byte> buffer, ref int at, Hash32? hash, Hash32? previous)
    {
        if (hash is null)
        {
            return Absent;
        }

        if (hash == previous)
        {
            return AsBefore;
        }

        hash.Value.CopyTo(buffer[at..]);
        at += Hash32.Size;
        return Follows;
    }

    private static Hash32? ReadHash(ReadOnlySpan<byte> data, ref int at, int form, Hash32? previous)
    {
        if (form != Follows)
        {
            return form == AsBefore ? previous : null;
        }

        at += Hash32.Size;
        return new Hash32(data[(at - Hash32.Size)..]);
    }

    private static void WriteXdr(Span<byte> buffer, ref int at, RawXdr xdr)
    {
        WriteVarint(buffer, ref at, ((uint)xdr.Stored.Length << 1) | (xdr.IsText ? 1u : 0u));
        xdr.Stored.Span.CopyTo(buffer[at..]);
        at += xdr.Stored.Length;
    }

    /// <summary>The next few topics or values, each with its header.</summary>
    private static byte[] CopyXdr(ReadOnlySpan<byte> data, ref int at, int count)
    {
        var start = at;
        for (var i = 0; i < count; i++)
        {
            var header = ReadVarint(data, ref at);
            at += (int)(header >> 1);
        }

        return data[start..at].ToArray();
    }

    private static RawXdr ReadXdr(ReadOnlyMemory<byte> data, ref int at)
    {
        var header = ReadVarint(data.Span, ref at);
        var xdr = new RawXdr(data.Slice(at, (int)(header >> 1)), isText: (header & 1) == 1);
        at += xdr.Stored.Length;
        return xdr;
    }

    private static void WriteVarint(Span<byte> buffer, ref int at, uint value)
    {
        for (; value >= 0x80; value >>= 7)
        {
            buffer[at++] = (byte)(value | 0x80);
        }

        buffer[at++] = (byte)value;
    }

    private static uint ReadVarint(ReadOnlySpan<byte> data, ref int at)
    {
        uint value = 0;
        for (var shift = 0; ; shift += 7)
        {
            var next = data[at++];
            value |= (uint)(next & 0x7F) << shift;
            if (next < 0x80)
            {
                return value;
            }
        }
    }
}
