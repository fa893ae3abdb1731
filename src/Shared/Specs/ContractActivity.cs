using Ingestor.Stellar;

namespace Ingestor.Specs;

/// <summary>What some events tell of their contracts: which were active, and which were upgraded.</summary>
internal sealed class ContractActivity
{
    /// <summary>Each contract with the first ledger in which it was active.</summary>
    public Dictionary<Hash32, uint> Contracts { get; } = [];

    public List<Upgrade> Upgrades { get; } = [];

    /// <summary>The newest ledger with an event. A node that is behind it may not know a contract yet.</summary>
    public uint NewestLedger { get; private set; }

    public int EventCount { get; private set; }

    public void Add(Hash32 contract, uint ledger) =>
        Contracts[contract] = Math.Min(ledger, Contracts.GetValueOrDefault(contract, ledger));

    public void Add(IReadOnlyList<ChainEvent> events)
    {
        EventCount += events.Count;
        Upgrades.AddRange(Upgrade.In(events));
        foreach (var e in events)
        {
            if (e.Contract is { } contract)
            {
                Add(contract, e.Ledger);
                NewestLedger = Math.Max(NewestLedger, e.Ledger);
            }
        }
    }
}
