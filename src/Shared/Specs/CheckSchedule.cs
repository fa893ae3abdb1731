using Ingestor.Stellar;

namespace Ingestor.Specs;

/// <summary>
/// When each contract's Wasm is to be looked up again. It only saves requests: after a restart, every active contract
/// is due.
/// </summary>
internal sealed class CheckSchedule(TimeProvider time)
{
    private const int MaxContracts = 100_000;
    private static readonly TimeSpan Period = TimeSpan.FromMinutes(5);

    private readonly Dictionary<Hash32, Check> last = [];

    // Contracts that were active after their last check, and whose Wasm can change without a stored event; each with
    // its first such ledger.
    private readonly Dictionary<Hash32, uint> owed = [];

    /// <summary>The ledger as of which a contract was last looked up, if this process has done so.</summary>
    public uint? LastLedgerOf(Hash32 contract) => last.GetValueOrDefault(contract)?.Ledger;

    /// <summary>
    /// Notes these contracts as active, and returns all that are to be looked up now, each with the ledger since which
    /// it matters.
    /// </summary>
    public Dictionary<Hash32, uint> Due(Sightings seen)
    {
        foreach (
            var (contract, ledger) in seen.Contracts.Where(active =>
                last.GetValueOrDefault(active.Key)?.Outlook == Outlook.MayChangeUnseen
            )
        )
        {
            owed[contract] = Math.Min(ledger, owed.GetValueOrDefault(contract, ledger));
        }

        var now = time.GetUtcNow();
        return seen
            .Contracts.Keys.Union(owed.Keys)
            .Where(contract =>
                last.GetValueOrDefault(contract) is not { } check
                || (check.Outlook != Outlook.NeverChanges && now >= check.At + Period)
            )
            .Union(seen.Upgrades.Select(upgrade => upgrade.Contract))
            .ToDictionary(
                contract => contract,
                contract =>
                    Math.Min(
                        owed.TryGetValue(contract, out var since) ? since : seen.Contracts[contract],
                        LastLedgerOf(contract) ?? EventId.MaxLedger
                    )
            );
    }

    public void Checked(Hash32 contract, uint ledger, Outlook outlook)
    {
        if (last.Count >= MaxContracts)
        {
            last.Clear();
        }

        last[contract] = new(time.GetUtcNow(), ledger, outlook);
        owed.Remove(contract);
    }

    private sealed record Check(DateTimeOffset At, uint Ledger, Outlook Outlook);
}

/// <summary>How the archive would learn that a contract's Wasm has changed.</summary>
internal enum Outlook
{
    ChangesByEvent,

    /// <summary>It runs an external reference, or <c>TOPIC_FILTERS</c> drop its upgrades.</summary>
    MayChangeUnseen,

    /// <summary>An asset contract.</summary>
    NeverChanges,
}
