using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Specs;

/// <summary>What some events tell of their contracts: which were active, and which were upgraded.</summary>
internal sealed class ContractActivity
{
    /// <summary>Each contract with the ledgers from its first event to its last.</summary>
    public Dictionary<Hash32, LedgerRange> Contracts { get; private init; } = [];

    public List<Upgrade> Upgrades { get; private init; } = [];

    public int EventCount { get; private set; }

    public ContractActivity Copy() =>
        new()
        {
            Contracts = new(Contracts),
            Upgrades = [.. Upgrades],
            EventCount = EventCount,
        };

    public void Add(IReadOnlyList<ChainEvent> events)
    {
        EventCount += events.Count;
        Upgrades.AddRange(Upgrade.In(events));
        foreach (var e in events)
        {
            if (e.Contract is { } contract)
            {
                var active = Contracts.GetValueOrDefault(contract, new(e.Ledger, e.Ledger));
                Contracts[contract] = new(Math.Min(active.From, e.Ledger), Math.Max(active.To, e.Ledger));
            }
        }
    }
}
