using System.Buffers;
using System.Buffers.Binary;
using System.IO.Hashing;
using Ingestor.Archive.Segments.Blocks;
using Ingestor.Archive.Streams;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;
using Ingestor.Tests.Stellar;

namespace Ingestor.Tests.Sealing.Blocks;

public sealed class DamagedBlockTests : IDisposable
{
    private const int ChecksumSize = sizeof(ulong);

    private readonly Random random = new(1);
    private readonly ColumnPacker packer = new();
    private readonly ChainEvent[] events = new RandomEvents(1).Take(25);
    private readonly byte[] stored;
    private readonly StreamId[] streams;

    public DamagedBlockTests()
    {
        using var writer = new BlockWriter();
        stored = writer.Pack(events);
        streams = [.. events.SelectMany(BlockSamples.StreamsOf).DistinctBy(stream => stream.Kind)];
    }

    public void Dispose() => packer.Dispose();

    [Fact]
    public void Any_changed_byte_and_any_cut_is_noticed()
    {
        for (var i = 0; i < stored.Length; i++)
        {
            var changed = stored.ToArray();
            changed[i] ^= (byte)(1 << (i % 8));
            Assert.Throws<DamagedBlockException>(() => Block.Read(changed));
            Assert.Throws<DamagedBlockException>(() => Block.Read(stored.AsSpan(0, i)));
        }

        Assert.Throws<DamagedBlockException>(() => Block.ChecksumOf([1, 2, 3]));
        Assert.Equal(XxHash3.HashToUInt64(stored.AsSpan(ChecksumSize)), Block.ChecksumOf(stored));
    }

    [Fact]
    public void Changed_bytes_behind_a_right_checksum_are_refused_or_make_a_usable_block() =>
        Fuzz(() => WithChecksum(Mutate(stored[ChecksumSize..])));

    [Fact]
    public void Changed_columns_behind_a_right_checksum_are_refused_or_make_a_usable_block()
    {
        var columns = ColumnPacker.Unpack(stored);
        var writers = columns.Select(_ => new ColumnWriter()).ToArray();
        Fuzz(() =>
        {
            var changed = random.GetItems([.. Enumerable.Range(0, columns.Length)], random.Next(1, 3));
            foreach (var (i, column) in columns.Index())
            {
                writers[i].Clear();
                writers[i].Bytes(changed.Contains(i) ? Mutate(column) : column);
            }

            var output = new ArrayBufferWriter<byte>();
            packer.Pack(writers, output);
            return output.WrittenSpan.ToArray();
        });
    }

    [Fact]
    public void A_column_that_claims_a_gigabyte_is_refused_before_room_is_made_for_it()
    {
        // A zstd frame: its magic number, a header with a size of four bytes, and one empty last block.
        var frame = Values.Hex("28b52ffd a0 00000040 010000");
        var block = WithChecksum([(byte)((frame.Length << 1) | 1), .. frame]);

        var error = Assert.Throws<DamagedBlockException>(() => Block.Read(block));

        Assert.Contains("larger than a block can be", error.Message, StringComparison.Ordinal);
    }

    private static byte[] WithChecksum(byte[] body)
    {
        byte[] block = [.. new byte[ChecksumSize], .. body];
        BinaryPrimitives.WriteUInt64LittleEndian(block, XxHash3.HashToUInt64(body));
        return block;
    }

    private void Fuzz(Func<byte[]> next)
    {
        var rounds = RandomValues.FuzzIterations / 4;
        var refused = 0;
        for (var i = 0; i < rounds; i++)
        {
            Block block;
            try
            {
                block = Block.Read(next());
            }
            catch (DamagedBlockException)
            {
                refused++;
                continue;
            }

            AssertUsable(block);
        }

        Assert.InRange(refused, rounds / 20, rounds - (rounds / 20));
    }

    private void AssertUsable(Block block)
    {
        var anyLedger = new LedgerRange(0, uint.MaxValue);
        var ids = block.EventsOf(StreamId.Timeline, anyLedger).Select(e => e.Id).ToList();
        Assert.Equal(block.Count, ids.Count);
        Assert.Equal(ids.Order(), ids);
        Assert.Equal(ids.Select(id => id.Ledger).Distinct(), block.Times.Select(time => time.Ledger));
        foreach (var stream in streams)
        {
            Assert.Subset(ids.ToHashSet(), block.EventsOf(stream, anyLedger).Select(e => e.Id).ToHashSet());
        }
    }

    private byte[] Mutate(byte[] bytes)
    {
        var at = random.Next(bytes.Length);
        byte[] hugeNumber = [.. Enumerable.Repeat((byte)0xFF, random.Next(1, 11)), (byte)random.Next(0x80)];
        return random.Next(7) switch
        {
            0 => bytes[..at],
            1 => [.. bytes[..at], .. bytes[(at + 1)..]],
            2 => [.. bytes[..at], (byte)random.Next(256), .. bytes[at..]],
            3 => [.. bytes[..at], .. hugeNumber, .. bytes[(at + 1)..]],
            4 => [.. bytes[..at], (byte)random.Next(256), .. bytes[(at + 1)..]],
            _ => [.. bytes[..at], (byte)(bytes[at] + random.Next(-2, 3)), .. bytes[(at + 1)..]],
        };
    }
}
