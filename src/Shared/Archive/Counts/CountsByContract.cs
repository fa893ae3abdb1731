using System.Runtime.InteropServices;
using Ingestor.Archive.Streams;
using Ingestor.Stellar;

namespace Ingestor.Archive.Counts;

/// <summary>A contract's events, counted. It is stored as JSON.</summary>
/// <param name="Names">Counts by event name. Names past the limits are only in <paramref name="Events"/>.</param>
internal sealed record ContractCounts(
    long Events,
    uint FirstLedger,
    uint LastLedger,
    IReadOnlyDictionary<string, long> Names
)
{
    // Anyone can emit any text as a name, and a contract's counts must keep fitting one row.
    public const int MaxNames = 500;
    public const int MaxNameBytes = 100;

    public static ContractCounts? Sum(ContractCounts? earlier, ContractCounts? later, int maxNames = MaxNames)
    {
        if (later is null)
        {
            return earlier;
        }

        var names = new Dictionary<string, long>(earlier?.Names ?? new Dictionary<string, long>());
        foreach (var (name, count) in later.Names.Where(name => names.Count < maxNames || names.ContainsKey(name.Key)))
        {
            names[name] = names.GetValueOrDefault(name) + count;
        }

        if (earlier is null)
        {
            return later with { Names = names };
        }

        return new(
            earlier.Events + later.Events,
            Math.Min(earlier.FirstLedger, later.FirstLedger),
            Math.Max(earlier.LastLedger, later.LastLedger),
            names
        );
    }

    /// <summary>The average between its first and its last event. It is a method so that it is not stored.</summary>
    public double EventsPerLedger() => Events / (LastLedger - FirstLedger + 1.0);
}

/// <summary>Counts by contract id. It is never changed once made.</summary>
internal sealed class CountsByContract(Dictionary<string, ContractCounts> contracts)
{
    /// <summary>What a number with its name takes in memory.</summary>
    public const long BytesPerEntry = 100;

    public static CountsByContract Empty { get; } = new([]);

    public Dictionary<string, ContractCounts> Contracts => contracts;

    /// <summary>How many numbers it holds, as a measure of its size.</summary>
    public int Entries => contracts.Values.Sum(counts => 1 + counts.Names.Count);

    public long Footprint => BytesPerEntry * Entries;

    public bool IsWithin(int entries, int nameLength) =>
        Entries <= entries && contracts.Values.Sum(counts => counts.Names.Keys.Sum(name => name.Length)) <= nameLength;

    /// <param name="events">In id order.</param>
    public CountsByContract Plus(IEnumerable<ChainEvent> events)
    {
        // One pass in their own order, in which they lie in memory too.
        var tallies = new Dictionary<Hash32, Tally>();
        foreach (var e in events)
        {
            if (e.Contract is { } contract)
            {
                ref var tally = ref CollectionsMarshal.GetValueRefOrAddDefault(tallies, contract, out _);
                tally ??= new(firstLedger: e.Ledger);
                tally.Add(e);
            }
        }

        var sum = new Dictionary<string, ContractCounts>(contracts);
        foreach (var (contract, tally) in tallies)
        {
            // No name is dropped here: one that a contract's row already lists must stay exact.
            var id = StrKey.Contract(contract);
            sum[id] = ContractCounts.Sum(sum.GetValueOrDefault(id), tally.ToCounts(), maxNames: int.MaxValue)!;
        }

        return new(sum);
    }

    /// <summary>Counts one contract's events.</summary>
    private sealed class Tally(uint firstLedger)
    {
        // Keyed by the name's stream, so that its text is made once and not for each event.
        private readonly Dictionary<StreamId, (string Name, long Count)> names = [];
        private long events;
        private uint lastLedger;

        public void Add(ChainEvent e)
        {
            events++;
            lastLedger = e.Ledger;
            if (
                e.Topics.Length > 0
                && ScValScanner.TryGetText(e.Topics[0].Bytes, out var text)
                && text.Length <= ContractCounts.MaxNameBytes
            )
            {
                ref var entry = ref CollectionsMarshal.GetValueRefOrAddDefault(names, StreamId.OfName(text), out _);
                entry.Name ??= ScValScanner.DisplayText(text);
                entry.Count++;
            }
        }

        public ContractCounts ToCounts()
        {
            var byText = names.Values.AggregateBy(entry => entry.Name, 0L, (count, entry) => count + entry.Count);
            return new(events, firstLedger, lastLedger, byText.ToDictionary());
        }
    }
}
