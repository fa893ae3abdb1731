using System.Buffers;
using System.Buffers.Binary;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Rows;
using Ingestor.Archive.Storage;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive;

/// <summary>
/// Adds events that a node once left out of ledgers that count as held. Coverage cannot show whether that has happened,
/// so the repair is recorded in the commit first, and then rolled forward by whoever finds it there.
/// </summary>
internal sealed class RepairWriter(ArchiveStore store, ArchiveWriter writer)
{
    // Each event is recorded behind its ledger, its close time and its length.
    private const int HeaderBytes = 4 + 8 + 4;

    /// <summary>
    /// Adds events that were missing as of <paramref name="seen"/>. Returns false when another repair came first,
    /// which may have added some of them: the caller must then compare again.
    /// </summary>
    public async Task<(Commit Commit, bool Added)> TryAddAsync(
        Commit seen,
        IReadOnlyList<ChainEvent> missing,
        CancellationToken cancel
    )
    {
        var name = Attachments.NewName("repair");
        await store.Attachments.WriteAsync(name, Encode(missing), cancel);
        var recorded = await store.Commits.UpdateAsync(
            seen,
            commit =>
                commit.Repairs == seen.Repairs && commit.Repairing is null
                    ? commit with
                    {
                        Repairs = commit.Repairs + 1,
                        Repairing = name,
                    }
                    : commit,
            cancel
        );
        return (await FinishAsync(recorded, cancel), recorded.Repairing == name);
    }

    /// <summary>Rolls the recorded repair forward, if there is one.</summary>
    public async Task<Commit> FinishAsync(Commit seen, CancellationToken cancel)
    {
        if (seen.Repairing is not { } name)
        {
            return seen;
        }

        // The record is deleted only after another instance has finished the repair.
        if (await store.Attachments.ReadAsync(name, cancel) is not { } record)
        {
            return await store.Commits.ReadFreshAsync(cancel);
        }

        var events = Decode(record);
        var ledgers = new LedgerRange(events[0].Ledger, events[^1].Ledger);
        await writer.WriteRowsAsync(events, ledger => seen.SchemeOf(ledger)!.Value, cancel);
        var finished = await store.Commits.UpdateAsync(
            seen,
            async commit =>
                commit.Repairing != name
                    ? commit
                    : await writer.CountAsync(
                        commit with
                        {
                            Repairing = null,
                            Revision = commit.Revision + 1,
                            SpecsRead = commit.SpecsRead.Within(commit.Held.Ledgers.Except(ledgers)),
                        },
                        events,
                        commit.Held.Ledgers.Intersect(ledgers),
                        cancel
                    ),
            cancel
        );
        await store.Attachments.DeleteAsync(name, cancel);
        return await writer.FinishFoldAsync(finished, cancel);
    }

    private static byte[] Encode(IReadOnlyList<ChainEvent> events)
    {
        ArrayBufferWriter<byte> record = new(),
            body = new();
        foreach (var e in events)
        {
            body.ResetWrittenCount();
            EventCodec.Write(body, [e]);
            var header = record.GetSpan(HeaderBytes);
            BinaryPrimitives.WriteUInt32BigEndian(header, e.Ledger);
            BinaryPrimitives.WriteInt64BigEndian(header[4..], e.ClosedAt);
            BinaryPrimitives.WriteInt32BigEndian(header[12..], body.WrittenCount);
            record.Advance(HeaderBytes);
            record.Write(body.WrittenSpan);
        }

        return Packing.Pack(record.WrittenSpan);
    }

    private static List<ChainEvent> Decode(byte[] record)
    {
        var events = new List<ChainEvent>();
        for (var rest = Packing.Unpack(record); !rest.IsEmpty; )
        {
            var header = rest.Span;
            var body = rest.Slice(HeaderBytes, BinaryPrimitives.ReadInt32BigEndian(header[12..]));
            EventCodec.Read(
                body,
                BinaryPrimitives.ReadUInt32BigEndian(header),
                BinaryPrimitives.ReadInt64BigEndian(header[4..]),
                storedAt: 0,
                events
            );
            rest = rest[(HeaderBytes + body.Length)..];
        }

        return events;
    }
}
