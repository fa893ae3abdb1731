using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Specs;

/// <summary>
/// When each contract's Wasm is to be looked up again. It only saves requests: after a restart, every active contract
/// is due.
/// </summary>
internal sealed class CheckSchedule(TimeProvider time)
{
    private const int MaxContracts = 100_000;

    // For what nothing announces: a Wasm that no node had, or an upgrade that a node left out.
    private static readonly TimeSpan Period = TimeSpan.FromMinutes(5);

    private readonly Dictionary<Hash32, Check> checks = [];

    /// <summary>Whether a contract must be looked up for its events in these ledgers.</summary>
    public bool IsDue(Hash32 contract, LedgerRange active, Func<Hash32, UpgradeCoverage> coverageOf)
    {
        if (!checks.TryGetValue(contract, out var check))
        {
            return true;
        }

        bool MayHideUpgrade()
        {
            var sinceCheck = Span(check.Ledgers, active).Except(check.Ledgers).Union(active);
            return !coverageOf(contract).UnknownIn(sinceCheck).IsEmpty;
        }

        var isOld = time.GetUtcNow() >= check.At + Period;
        return check.Kind switch
        {
            ExecutableKind.StellarAsset => false,
            ExecutableKind.ExternalRef => true,
            _ => isOld || MayHideUpgrade(),
        };
    }

    /// <param name="kind">What it runs, or <c>null</c> if the node does not have it.</param>
    public void Checked(Hash32 contract, LedgerRange active, ExecutableKind? kind)
    {
        if (checks.Count >= MaxContracts)
        {
            checks.Clear();
        }

        var earlier = checks.GetValueOrDefault(contract)?.Ledgers ?? active;
        checks[contract] = new(time.GetUtcNow(), Span(earlier, active), kind);
    }

    /// <summary>Makes a contract due with its next event.</summary>
    public void Forget(Hash32 contract) => checks.Remove(contract);

    private static LedgerRange Span(LedgerRange one, LedgerRange other) =>
        new(Math.Min(one.From, other.From), Math.Max(one.To, other.To));

    /// <param name="Ledgers">From the first event that the contract was checked for to the last.</param>
    private sealed record Check(DateTimeOffset At, LedgerRange Ledgers, ExecutableKind? Kind);
}
