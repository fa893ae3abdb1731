using System.Buffers;
using System.Buffers.Binary;
using System.Globalization;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Storage;
using Ingestor.Archive.Streams;
using Ingestor.Archive.Tables;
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
    private const int EventsPerRead = 5000;

    // The names of records start with these, which tells whether their events are still to be counted.
    // The repair's number follows, because the commit's may rise before the repair is finished.
    private const string ToCount = "repair";
    private const string Counted = "restore";

    /// <summary>
    /// Adds events that are missing as of the writer's commit. Fails when another repair came first, which may have
    /// added some of them: the caller must then compare again.
    /// </summary>
    public async Task<bool> TryAddAsync(IReadOnlyList<ChainEvent> missing, CancellationToken cancel)
    {
        // The timeline has lost these, and they were counted when they were stored. If a crash left them, a recount
        // finds that, whereas a count that is too high would keep sealed rows from ever being deleted.
        var inOtherRows = await FindInContractRowsAsync(missing, cancel);
        var byKind = missing.ToLookup(e => inOtherRows.Contains(e.Id) ? Counted : ToCount);
        return await TryRecordAsync(ToCount, [.. byKind[ToCount]], cancel)
            && await TryRecordAsync(Counted, [.. byKind[Counted]], cancel);
    }

    /// <summary>Rolls the recorded repair forward, if there is one.</summary>
    public async Task FinishAsync(CancellationToken cancel)
    {
        var name = writer.Commit.Repairs.Unfinished;
        while (name is not null && !await TryFinishAsync(name, cancel))
        {
            // A sweep may have deleted the new rows.
        }
    }

    private async Task<HashSet<EventId>> FindInContractRowsAsync(
        IReadOnlyList<ChainEvent> events,
        CancellationToken cancel
    )
    {
        var found = new HashSet<EventId>();
        foreach (var contract in events.GroupBy(e => StreamId.OfContract(e.Contract)))
        {
            var range = new LedgerRange(contract.First().Ledger, contract.Last().Ledger);
            var scan = store.ScanRows(writer.Commit, new(contract.Key, range, Ascending: false, Share: false));
            try
            {
                while (!scan.Remaining.IsEmpty)
                {
                    found.UnionWith((await scan.NextAsync(EventsPerRead, cancel)).Events.Select(e => e.Id));
                }
            }
            catch (DamagedRowException)
            {
                // The repair may well be what overwrites that row.
            }
        }

        return found;
    }

    private async Task<bool> TryRecordAsync(string kind, List<ChainEvent> missing, CancellationToken cancel)
    {
        if (missing.Count == 0)
        {
            return true;
        }

        var seen = writer.Commit;
        var number = seen.Repairs.Count + 1;
        var name = Attachments.NewName(string.Create(CultureInfo.InvariantCulture, $"{kind}-{number}"));
        await store.Attachments.WriteAsync(name, Encode(missing), cancel);
        await writer.UpdateAsync(Record, cancel);
        var isRecorded = writer.Commit.Repairs.Unfinished == name;
        await FinishAsync(cancel);
        return isRecorded;

        Commit Record(Commit commit)
        {
            var isFirst = commit.Repairs.Count == seen.Repairs.Count && commit.Repairs.Unfinished is null;
            return isFirst ? commit with { Repairs = new(number, name) } : commit;
        }
    }

    private async Task<bool> TryFinishAsync(string name, CancellationToken cancel)
    {
        // The record is deleted only after another instance has finished the repair.
        if (await store.Attachments.ReadAsync(name, cancel) is not { } record)
        {
            await writer.RefreshAsync(cancel);
            return true;
        }

        var events = Decode(record);
        var ledgers = new LedgerRange(events[0].Ledger, events[^1].Ledger);
        if (NumberIn(name) is { } number)
        {
            await new RepairLog(store.State).WriteAsync(number, ledgers, cancel);
        }

        var written = await writer.WriteRepairAsync(events, cancel);
        await writer.UpdateAsync(MarkFinishedAsync, cancel);
        if (writer.Commit.Repairs.Unfinished == name)
        {
            return false;
        }

        await store.Attachments.DeleteAsync(name, cancel);
        await writer.MergeCountsAsync(cancel);
        return true;

        async Task<Commit> MarkFinishedAsync(Commit commit)
        {
            if (commit.Repairs.Unfinished != name || !written.Fits(commit, events))
            {
                return commit;
            }

            var held = commit.Coverage.Held.Ledgers;
            var repaired = commit.WithAdditionsIn(ledgers) with { Repairs = commit.Repairs with { Unfinished = null } };
            return name.StartsWith(Counted, StringComparison.Ordinal)
                ? writer.WithCountedEvents(repaired, written, events, held.Intersect(ledgers))
                : await writer.WithEventsAsync(repaired, written, events, held.Intersect(ledgers), cancel);
        }
    }

    /// <summary>A record that release 1.0 has left has none.</summary>
    private static long? NumberIn(string name) =>
        name.Split('-') is [_, var number, _] ? long.Parse(number, CultureInfo.InvariantCulture) : null;

    private static byte[] Encode(IReadOnlyList<ChainEvent> events)
    {
        var record = new ArrayBufferWriter<byte>();
        var body = new ArrayBufferWriter<byte>();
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
