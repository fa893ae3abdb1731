using System.Buffers;
using System.Runtime.InteropServices;
using Ingestor.Archive.Storage;
using Ingestor.Archive.Streams;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Tables;

/// <summary>Sorts events into the streams that they belong to, and packs each stream's ledger as rows.</summary>
internal sealed class RowBuilder
{
    /// <summary>Several fragments fit one batch, and a reader's first look at a stream stays small.</summary>
    public const int FragmentBytes = 384_000;

    private readonly Dictionary<StreamId, List<ChainEvent>> streams = [];
    private readonly Stack<List<ChainEvent>> spareLists = [];
    private readonly Membership membership = new();
    private readonly List<StreamId> streamsOfEvent = [];
    private readonly ArrayBufferWriter<byte> buffer = new();

    private RowBuilder() { }

    /// <summary>
    /// Makes the rows only as they are asked for: an event with hundreds of addresses is in as many rows. The
    /// timeline's come after all the others.
    /// </summary>
    /// <param name="events">In id order.</param>
    /// <param name="now">The storing time of events that do not have one yet.</param>
    public static IEnumerable<StreamRow> Build(
        IReadOnlyList<ChainEvent> events,
        StreamKinds kinds,
        Func<uint, IdScheme> schemeOf,
        long now
    )
    {
        var others = BuildByLedger(events, kinds & ~StreamKinds.Timeline, schemeOf, now);
        var timeline = BuildByLedger(events, kinds & StreamKinds.Timeline, schemeOf, now);
        return others.Concat(timeline);
    }

    private static IEnumerable<StreamRow> BuildByLedger(
        IReadOnlyList<ChainEvent> events,
        StreamKinds kinds,
        Func<uint, IdScheme> schemeOf,
        long now
    )
    {
        var builder = new RowBuilder();
        ChainEvent? first = null;
        foreach (var e in events)
        {
            if (first is not null && !first.SharesTimesWith(e))
            {
                foreach (var row in builder.Flush(first, schemeOf, now))
                {
                    yield return row;
                }

                first = null;
            }

            first ??= e;
            builder.AddToStreams(e, kinds);
        }

        foreach (var row in first is null ? [] : builder.Flush(first, schemeOf, now))
        {
            yield return row;
        }
    }

    private void AddToStreams(ChainEvent e, StreamKinds kinds)
    {
        streamsOfEvent.Clear();
        membership.AddStreams(e, kinds, streamsOfEvent);
        foreach (var stream in streamsOfEvent)
        {
            Add(stream, e);
        }
    }

    private void Add(StreamId stream, ChainEvent e)
    {
        ref var members = ref CollectionsMarshal.GetValueRefOrAddDefault(streams, stream, out _);
        members ??= spareLists.TryPop(out var spare) ? spare : [];
        if (members.Count == 0 || members[^1] != e)
        {
            members.Add(e);
        }
    }

    private IEnumerable<StreamRow> Flush(ChainEvent first, Func<uint, IdScheme> schemeOf, long now)
    {
        var scheme = schemeOf(first.Ledger);
        var isNew = first.StoredAt == 0;
        var storedAt = isNew ? now : first.StoredAt;
        foreach (var (stream, members) in streams)
        {
            buffer.ResetWrittenCount();
            EventCodec.Write(buffer, CollectionsMarshal.AsSpan(members));
            var payload = Packing.Pack(buffer.WrittenSpan);

            // With a checksum in the key, the same events overwrite themselves, and others never overwrite them.
            var key = new RowKey(first.Ledger, scheme, RowKey.ChecksumOf(payload));
            var (partition, prefix) = stream.Locate();
            var fragments = (payload.Length + FragmentBytes - 1) / FragmentBytes;
            for (var i = 0; i < fragments; i++)
            {
                var start = i * FragmentBytes;
                var data = payload.AsMemory(start, Math.Min(FragmentBytes, payload.Length - start));
                yield return new(
                    Kind: stream.Kind,
                    Partition: partition,
                    Key: key.Format(prefix, i),
                    First: members[0],
                    LastId: members[^1].Id,
                    Count: members.Count,
                    Size: buffer.WrittenCount,
                    StoredAt: storedAt,
                    Fragments: fragments,
                    Data: data
                );
            }

            members.Clear();
            spareLists.Push(members);
        }

        streams.Clear();
    }
}
