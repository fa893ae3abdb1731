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

    private readonly Dictionary<Hash32, Check> checks = [];

    // Contracts whose Wasm changes silently, each with the first ledger in which it was active after its last check.
    private readonly Dictionary<Hash32, uint> activeSinceCheck = [];

    /// <summary>The ledger as of which a contract was last looked up, if this process has done so.</summary>
    public uint? LastLedgerOf(Hash32 contract) => checks.GetValueOrDefault(contract)?.Ledger;

    /// <summary>
    /// Notes these contracts as active, and returns all that are to be looked up now, each with the ledger since which
    /// it matters.
    /// </summary>
    public Dictionary<Hash32, uint> Due(ContractActivity activity)
    {
        foreach (var (contract, ledger) in activity.Contracts)
        {
            if (checks.GetValueOrDefault(contract)?.Changes == WasmChanges.Silently)
            {
                activeSinceCheck[contract] = Math.Min(ledger, activeSinceCheck.GetValueOrDefault(contract, ledger));
            }
        }

        uint MattersSince(Hash32 contract)
        {
            var active = activeSinceCheck.TryGetValue(contract, out var since) ? since : activity.Contracts[contract];
            return Math.Min(active, LastLedgerOf(contract) ?? active);
        }

        var upgraded = activity.Upgrades.Select(upgrade => upgrade.Contract);
        var due = activity.Contracts.Keys.Union(activeSinceCheck.Keys).Where(NeedsCheck).Union(upgraded);
        return due.ToDictionary(contract => contract, MattersSince);
    }

    public void Checked(Hash32 contract, uint ledger, WasmChanges changes)
    {
        if (checks.Count >= MaxContracts)
        {
            checks.Clear();
        }

        checks[contract] = new(time.GetUtcNow(), ledger, changes);
        activeSinceCheck.Remove(contract);
    }

    private bool NeedsCheck(Hash32 contract)
    {
        if (!checks.TryGetValue(contract, out var check))
        {
            return true;
        }

        return check.Changes != WasmChanges.Never && time.GetUtcNow() >= check.At + Period;
    }

    private sealed record Check(DateTimeOffset At, uint Ledger, WasmChanges Changes);
}

/// <summary>How a contract's Wasm changes, as the archive sees it.</summary>
internal enum WasmChanges
{
    WithAnEvent,

    /// <summary>It runs an external reference, or <c>TOPIC_FILTERS</c> drop its upgrades.</summary>
    Silently,

    /// <summary>An asset contract.</summary>
    Never,
}
