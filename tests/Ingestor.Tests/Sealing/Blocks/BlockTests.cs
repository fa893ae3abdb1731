using System.Runtime.InteropServices;
using Ingestor.Archive.Segments.Blocks;
using Ingestor.Archive.Streams;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;
using Ingestor.Tests.Stellar;
using static Ingestor.Tests.Sealing.Blocks.BlockSamples;

namespace Ingestor.Tests.Sealing.Blocks;

public sealed class BlockTests : IDisposable
{
    private readonly BlockWriter writer = new();

    public void Dispose() => writer.Dispose();

    [Fact]
    public void Random_events_come_back_whole_in_every_stream_and_range_that_they_are_in()
    {
        for (var seed = 0; seed < 60; seed++)
        {
            var events = new RandomEvents(seed).Take(1 + (seed * seed % 150));
            var random = new Random(seed);
            var some = new LedgerRange(events[0].Ledger + 1, events[random.Next(events.Length)].Ledger);
            AssertKept(events, seed % 2 == 0 ? LedgerRange.Everything : some, everyNthStream: 1);
        }
    }

    [Fact]
    public void Real_events_come_back_whole_from_under_49_bytes_each()
    {
        var events = Recorded();

        var bytes = events.Chunk(2400).Sum(block => AssertKept(block, LedgerRange.Everything, everyNthStream: 40));

        Assert.Equal(5992, events.Length);
        Assert.InRange(bytes, 1, 49 * events.Length);
    }

    [Fact]
    public void An_event_of_megabytes_is_kept_and_its_neighbour_does_not_hold_on_to_it()
    {
        var huge = new byte[5 << 20];
        new Random(1).NextBytes(huge.AsSpan(0, 1 << 20));
        ChainEvent[] events = [Event(1, huge), Event(2, [1, 2, 3])];

        var block = Block.Read(writer.Pack(events));
        var read = block.EventsOf(StreamId.Timeline, LedgerRange.Everything);

        Assert.Equal(events.Select(Describe), read.Select(Describe));
        Assert.InRange(block.Footprint, huge.Length, huge.Length + 1000);
        Assert.True(MemoryMarshal.TryGetArray(read[1].Value.Stored, out var own));
        Assert.Equal(3, own.Array!.Length);
    }

    [Fact]
    public void A_success_flag_that_the_node_left_out_is_implied_only_when_read_under_v23()
    {
        var block = Block.Read(writer.Pack([Event(1, [])]));

        bool? Read(IdScheme? scheme) => block.EventsOf(StreamId.Timeline, LedgerRange.Everything, scheme)[0].Successful;

        Assert.True(Read(IdScheme.V23));
        Assert.Null(Read(IdScheme.V22));
        Assert.Null(Read(null));
    }

    [Fact]
    public void Events_out_of_order_are_refused_and_leave_nothing_in_the_next_block()
    {
        ChainEvent[] events = [Event(1, [1]), Event(2, [2])];
        var expected = writer.Pack(events);

        Assert.Throws<ArgumentException>(() => writer.Pack([events[1], events[0]]));
        Assert.Throws<ArgumentOutOfRangeException>(() => writer.Pack([]));

        Assert.Equal(expected, writer.Pack(events));
    }

    [Fact]
    public void Terms_are_what_stored_indexes_hold()
    {
        Assert.True(AddressKey.TryParse(Values.Account, out var account));
        StreamId[] streams =
        [
            StreamId.OfContract(account.Key),
            StreamId.OfContract(null),
            StreamId.OfName("transfer"u8),
            StreamId.OfName("not a symbol"u8),
            StreamId.OfTransaction(account.Key),
            StreamId.OfAddress(account),
        ];

        Assert.Equal(
            "3692bc0130966755 3ccc4d24448b37df 69a83448587be751 699fbca9176c355a 8000000130966755 c000000130966755",
            string.Join(' ', streams.Select(stream => $"{Term.Of(stream).Value:x16}"))
        );
    }

    private static ChainEvent Event(uint index, byte[] value) =>
        new()
        {
            Id = new EventId((7UL << 32) | (1 << 12), index),
            Type = EventType.Contract,
            ClosedAt = 1,
            Topics = [],
            Value = new RawXdr(value),
        };

    /// <returns>The block's size.</returns>
    private int AssertKept(ChainEvent[] events, LedgerRange range, int everyNthStream)
    {
        var terms = new List<TermCount>();
        var stored = writer.Pack(events, terms);
        var block = Block.Read(stored);
        var members = events.SelectMany(StreamsOf, (e, stream) => (e, stream)).ToLookup(m => m.stream, m => m.e);

        Assert.Equal(events.Length, block.Count);
        Assert.DoesNotContain(block.EventsOf(StreamId.Timeline, range), e => e.StoredAt == 0);
        Assert.Equal(events.DistinctBy(e => e.Ledger).Select(LedgerTime.Of), block.Times);
        var expectedTerms = members
            .Where(stream => stream.Key != StreamId.Timeline)
            .Select(stream => new TermCount(Term.Of(stream.Key), stream.Count()));
        Assert.Equal(expectedTerms.OrderBy(t => t.Term.Value), terms.OrderBy(t => t.Term.Value));

        var absent = StreamId.OfName("absent"u8);
        foreach (var stream in members.Select(m => m.Key).Where((_, i) => i % everyNthStream == 0).Append(absent))
        {
            var expected = members[stream].Where(e => range.Contains(e.Ledger)).ToList();
            Assert.Equal(expected.Select(Describe), block.EventsOf(stream, range).Select(Describe));
        }

        return stored.Length;
    }
}
