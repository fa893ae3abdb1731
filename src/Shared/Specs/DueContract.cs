using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Specs;

/// <summary>A contract whose Wasm is to be looked up.</summary>
/// <param name="Active">From the first of the events that it is due for to the last.</param>
/// <param name="Upgrades">Those among these events.</param>
/// <param name="Coverage">As it is once these events count as searched.</param>
/// <param name="CheckedBefore">The ledgers that had been searched before.</param>
internal sealed record DueContract(
    Hash32 Id,
    LedgerRange Active,
    IReadOnlyList<Upgrade> Upgrades,
    UpgradeCoverage Coverage,
    LedgerSet CheckedBefore
);
