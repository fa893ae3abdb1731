using Ingestor.Stellar;
using Ingestor.Stellar.Specs;

namespace Ingestor.Specs;

/// <summary>What some events tell of their contracts: which were active, and which were upgraded.</summary>
internal sealed class Sightings
{
    /// <summary>Each contract with the first ledger in which it was seen.</summary>
    public Dictionary<Hash32, uint> Contracts { get; } = [];

    public List<(Hash32 Contract, EventId At, ExecutableUpdate Update)> Upgrades { get; } = [];

    /// <summary>The newest ledger with an event. A node that is behind it may not know a contract yet.</summary>
    public uint Newest { get; private set; }

    public int Events { get; private set; }

    public void Add(Hash32 contract, uint ledger) =>
        Contracts[contract] = Math.Min(ledger, Contracts.GetValueOrDefault(contract, ledger));

    public void Add(IReadOnlyList<ChainEvent> events)
    {
        Events += events.Count;
        foreach (var e in events)
        {
            if (e.Contract is not { } contract)
            {
                continue;
            }

            Add(contract, e.Ledger);
            Newest = Math.Max(Newest, e.Ledger);
            if (ExecutableUpdate.From(e) is { } update)
            {
                Upgrades.Add((contract, e.Id, update));
            }
        }
    }
}
