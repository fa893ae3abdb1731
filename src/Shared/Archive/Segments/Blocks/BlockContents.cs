using System.Runtime.CompilerServices;
using Ingestor.Stellar;

namespace Ingestor.Archive.Segments.Blocks;

/// <summary>A block's columns as arrays. Making it checks every number, so that using it cannot fail.</summary>
internal sealed class BlockContents
{
    public const int MaxEvents = 1 << 20;

    /// <summary>In place of a topic's or value's number: the first that no event has used yet.</summary>
    public const int NextXdr = 0;

    private readonly byte[] hashes;
    private readonly byte[] contracts;
    private readonly byte[] xdrBytes;
    private readonly XdrPlace[] xdrPlaces;
    private readonly int[] xdrNumbers;

    public BlockContents(byte[][] columns)
    {
        hashes = columns[(int)Column.Hashes];
        contracts = columns[(int)Column.Contracts];
        xdrBytes = columns[(int)Column.Xdr];
        var count = columns[(int)Column.Flags].Length;
        Require(count is > 0 and <= MaxEvents, "it has no events, or too many");
        Require(hashes.Length % Hash32.Size == 0 && contracts.Length % Hash32.Size == 0, "a hash is cut short");

        xdrPlaces = ReadXdrPlaces(columns[(int)Column.XdrLengths]);
        Groups = ReadGroups(columns[(int)Column.Groups], count);
        Events = ReadEvents(columns);
        xdrNumbers = ReadXdrNumbers(columns);
    }

    public EventGroup[] Groups { get; }

    public BlockEvent[] Events { get; }

    /// <summary>How many distinct topics and values there are.</summary>
    public int XdrCount => xdrPlaces.Length;

    public int HashCount => hashes.Length / Hash32.Size;

    public int ContractCount => contracts.Length / Hash32.Size;

    public long Footprint =>
        SizeOf(hashes)
        + SizeOf(contracts)
        + SizeOf(xdrBytes)
        + SizeOf(xdrPlaces)
        + SizeOf(xdrNumbers)
        + SizeOf(Groups)
        + SizeOf(Events);

    public Hash32? Hash(int number) => HashAt(hashes, number);

    public Hash32? Contract(int number) => HashAt(contracts, number);

    /// <summary>The numbers of an event's topics, and last that of its value.</summary>
    public ReadOnlySpan<int> XdrNumbers(in BlockEvent e) => xdrNumbers.AsSpan(e.FirstXdr, e.Topics + 1);

    /// <summary>A topic or value that lies in the block's memory.</summary>
    public RawXdr Xdr(int number)
    {
        var place = xdrPlaces[number];
        return new RawXdr(xdrBytes.AsMemory(place.Start, place.Length), place.IsText);
    }

    private static Hash32? HashAt(byte[] column, int number) =>
        number == BlockEvent.Absent ? null : new Hash32(column.AsSpan(number * Hash32.Size));

    private static long SizeOf<T>(T[] array) => (long)array.Length * Unsafe.SizeOf<T>();

    private static void Require(bool holds, string otherwise)
    {
        if (!holds)
        {
            throw new DamagedBlockException(otherwise);
        }
    }

    private static int CountNumbers(byte[] column)
    {
        var count = 0;
        foreach (var next in column)
        {
            count += next < 0x80 ? 1 : 0;
        }

        return count;
    }

    private static EventGroup[] ReadGroups(byte[] column, int events)
    {
        var reader = new ColumnReader(column);
        var groups = new List<EventGroup>();
        EventGroup last = default;
        while (last.End < events)
        {
            last = new EventGroup(
                Ledger: last.Ledger + (uint)reader.NumberUpTo(EventId.MaxLedger - last.Ledger),
                ClosedAt: last.ClosedAt + reader.Signed(),
                StoredAt: last.StoredAt + reader.Signed(),
                Start: last.End,
                End: last.End + (int)reader.NumberUpTo(events - last.End)
            );
            Require(last.End > last.Start, "a ledger has no events");
            groups.Add(last);
        }

        reader.ExpectEnd();
        return [.. groups];
    }

    private XdrPlace[] ReadXdrPlaces(byte[] column)
    {
        var reader = new ColumnReader(column);
        var places = new XdrPlace[CountNumbers(column)];
        var start = 0;
        for (var i = 0; i < places.Length; i++)
        {
            var header = reader.NumberUpTo((2L * (xdrBytes.Length - start)) + 1);
            places[i] = new XdrPlace(start, (int)(header >> 1), IsText: (header & 1) == 1);
            start += places[i].Length;
        }

        reader.ExpectEnd();
        Require(start == xdrBytes.Length, "it has bytes left over");
        return places;
    }

    private BlockEvent[] ReadEvents(byte[][] columns)
    {
        var allFlags = columns[(int)Column.Flags];
        var positions = new ColumnReader(columns[(int)Column.Positions]);
        var indexes = new ColumnReader(columns[(int)Column.Indexes]);
        var hashNumbers = new ColumnReader(columns[(int)Column.HashNumbers]);
        var contractNumbers = new ColumnReader(columns[(int)Column.ContractNumbers]);
        var topicCounts = new ColumnReader(columns[(int)Column.TopicCounts]);
        var mostTopics = columns[(int)Column.TopicNumbers].Length;

        var events = new BlockEvent[allFlags.Length];
        uint ledger = 0;
        uint position = 0;
        uint index = 0;
        long hash = BlockEvent.Absent;
        var topicsBefore = 0;
        foreach (var group in Groups)
        {
            if (group.Ledger != ledger)
            {
                ledger = group.Ledger;
                position = 0;
                index = 0;
            }

            for (var i = group.Start; i < group.End; i++)
            {
                var step = (uint)positions.NumberUpTo(uint.MaxValue - position);
                var indexFrom = step == 0 ? index : 0;
                position += step;
                index = indexFrom + (uint)indexes.NumberUpTo(uint.MaxValue - indexFrom);
                hash += hashNumbers.Signed();
                Require(hash >= BlockEvent.Absent && hash < HashCount, "an event names a hash that is not there");
                var contract = BlockEvent.Absent + (int)contractNumbers.NumberUpTo(ContractCount);
                var topics = (int)topicCounts.NumberUpTo(mostTopics - topicsBefore);
                var flags = new EventFlags(allFlags[i]);
                Require(flags.IsValid, "an event has unknown flags");
                events[i] = new BlockEvent(position, index, (int)hash, contract, topicsBefore + i, topics, flags);
                topicsBefore += topics;
            }
        }

        positions.ExpectEnd();
        indexes.ExpectEnd();
        hashNumbers.ExpectEnd();
        contractNumbers.ExpectEnd();
        topicCounts.ExpectEnd();
        return events;
    }

    private int[] ReadXdrNumbers(byte[][] columns)
    {
        var topics = new ColumnReader(columns[(int)Column.TopicNumbers]);
        var values = new ColumnReader(columns[(int)Column.ValueNumbers]);
        var numbers = new int[Events[^1].FirstXdr + Events[^1].Topics + 1];
        var at = 0;
        var used = 0;
        foreach (var e in Events)
        {
            for (var i = 0; i <= e.Topics; i++)
            {
                var stored = (int)(i < e.Topics ? topics.NumberUpTo(used) : values.NumberUpTo(used));
                numbers[at++] = stored == NextXdr ? used++ : stored - 1;
            }
        }

        topics.ExpectEnd();
        values.ExpectEnd();
        Require(used == XdrCount, "its events do not use the topics and values that it holds");
        return numbers;
    }

    private readonly record struct XdrPlace(int Start, int Length, bool IsText);
}
