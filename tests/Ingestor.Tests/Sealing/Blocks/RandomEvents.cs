using Ingestor.Stellar;
using Ingestor.Tests.Stellar;

namespace Ingestor.Tests.Sealing.Blocks;

/// <summary>Seeded events in id order, with everything that a row can keep, and much that repeats.</summary>
internal sealed class RandomEvents(int seed)
{
    private readonly Random random = new(seed);
    private readonly RandomValues values = new(seed);
    private readonly List<Hash32> hashes = [default];
    private readonly List<RawXdr> xdrs = [new(Values.Xdr("{'symbol':'transfer'}")), new(Array.Empty<byte>())];

    public ChainEvent[] Take(int count)
    {
        var events = new List<ChainEvent>();
        long closedAt = 1_700_000_000;
        long storedAt = 0;
        foreach (var id in Ids(count))
        {
            closedAt = OneIn(10) ? Pick(closedAt + 5, closedAt - 1, 0, long.MinValue, long.MaxValue) : closedAt;
            storedAt = OneIn(10) ? Pick(0, random.NextInt64(2_000_000_000)) : storedAt;
            var type = (EventType)random.Next(4);
            events.Add(
                new ChainEvent
                {
                    Id = id,
                    Type = type,
                    ClosedAt = closedAt,
                    StoredAt = storedAt,
                    Successful = Pick<bool?>(null, false, true),
                    Contract = OneIn(8) ? null : Hash(),
                    TxHash = OneIn(8) ? null : Hash(),
                    Topics = Topics(),
                    Value = Xdr(),
                }
            );
        }

        return [.. events];
    }

    private IEnumerable<EventId> Ids(int count)
    {
        var first = Pick(1u, 63_000_000u, EventId.MaxLedger - 5);
        var ids = new HashSet<EventId>();
        while (ids.Count < count)
        {
            var ledger = first + (ulong)random.Next(6);
            var position = Pick(0u, uint.MaxValue, (uint)random.Next(4) << 12, (uint)random.NextInt64());
            ids.Add(new EventId((ledger << 32) | position, Pick(0u, uint.MaxValue, (uint)random.Next(300))));
        }

        return ids.Order();
    }

    private RawXdr[] Topics()
    {
        if (OneIn(5))
        {
            // A fee bump's inner hash, if the event is a call and the bytes are not text.
            return [Xdr(), new RawXdr(Hash().ToArray(), isText: OneIn(5))];
        }

        return [.. Enumerable.Range(0, OneIn(100) ? 200 : random.Next(5)).Select(_ => Xdr())];
    }

    private Hash32 Hash()
    {
        if (OneIn(3))
        {
            var bytes = new byte[Hash32.Size];
            random.NextBytes(bytes);
            hashes.Add(new Hash32(bytes));
        }

        return hashes[random.Next(hashes.Count)];
    }

    private RawXdr Xdr()
    {
        var known = xdrs[random.Next(xdrs.Count)];
        var xdr = random.Next(12) switch
        {
            0 or 1 => new RawXdr(values.Next()),
            2 => new RawXdr(values.Mutate(values.Next())),
            3 => new RawXdr(known.Stored, isText: !known.IsText),
            4 => new RawXdr(Values.Hex($"00000012 00000001 {Hash()}")),
            5 => new RawXdr(Values.Hex($"00000012 00000002 00000000 00000007 {Hash()}")),
            6 => new RawXdr(Values.Hex($"00000012 00000000 00000000 {Hash()}")),
            7 => new RawXdr(Values.Xdr($"{{'{Pick("symbol", "string")}':'{Pick("transfer", "mint", "a b", "")}'}}")),
            _ => known,
        };
        xdrs.Add(xdr);
        return xdr;
    }

    private bool OneIn(int times) => random.Next(times) == 0;

    private T Pick<T>(params T[] choices) => choices[random.Next(choices.Length)];
}
