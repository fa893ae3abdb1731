using Ingestor.Specs.Storage;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;
using Ingestor.Stellar.Specs;

namespace Ingestor.Specs;

/// <summary>
/// A contract's instance entry. It was the same from <paramref name="Modified"/> to the answer's ledger.
/// </summary>
internal sealed record ContractInstance(ContractExecutable Executable, uint Modified, TokenMetadata? Token);

/// <summary>What one node says of one contract, and what it is still to be asked. It does no I/O.</summary>
/// <param name="instance"><c>null</c> if the node does not have the contract.</param>
/// <param name="asOf">The ledger as of which the node answered.</param>
internal sealed class ContractCheck(
    DueContract due,
    ContractInstance? instance,
    uint asOf,
    ExternalReferences references
)
{
    private readonly List<Upgrade> upgrades = [.. due.Upgrades];

    public DueContract Due => due;

    public ContractInstance? Instance => instance;

    /// <summary>The ledgers whose upgrades came from the node, because the archive lacks them.</summary>
    public LedgerSet Fetched { get; private set; } = LedgerSet.Empty;

    /// <summary>The upgrades that can become marks.</summary>
    public IEnumerable<Upgrade> Upgrades => upgrades.Where(CanBeResolved);

    public ExecutableKind? Kind => instance?.Executable.Kind;

    /// <summary>All that it runs and ran.</summary>
    public IEnumerable<ContractExecutable> Executables
    {
        get
        {
            var sides = upgrades.SelectMany(upgrade => new[] { upgrade.Old, upgrade.New });
            return instance is null ? sides : sides.Append(instance.Executable);
        }
    }

    public UpgradeCoverage CoverageWithFetched => due.Coverage with { Known = due.Coverage.Known.Union(Fetched) };

    public uint AsOf => Kind == ExecutableKind.ExternalRef ? Math.Min(asOf, references.AsOf) : asOf;

    /// <summary>The ledgers whose upgrades the archive lacks, and that decide how its events are named.</summary>
    public LedgerSet LedgersToFetch(WasmHistory stored)
    {
        if (Kind == ExecutableKind.StellarAsset)
        {
            return LedgerSet.Empty;
        }

        if (instance is null)
        {
            // Only its upgrades can show that the last known Wasm has been replaced.
            return stored.Before(EventId.EndOf(due.Active.From - 1)) is { } last
                ? CoverageWithFetched.UnknownIn(new LedgerRange(last.At.Ledger + 1, due.Active.To))
                : LedgerSet.Empty;
        }

        // From the events to the nearest position at which the Wasm is known.
        var history = Apply(stored);
        var nextMark = history.After(EventId.EndOf(due.Active.To))?.At.Ledger ?? due.Active.To;
        LedgerSet ledgers = new LedgerRange(Math.Min(due.Active.From - 1, AsOf) + 1, nextMark);

        // An older change is asked for again whenever that costs no call of its own: this node may have its ledgers.
        var isAskedAnyway = Kind == ExecutableKind.Wasm && !due.Coverage.UnknownIn(ledgers).IsEmpty;
        if (isAskedAnyway || !history.SameAs(stored))
        {
            ledgers = ledgers.Union(new WasmTimeline(history, due.Coverage).UnexplainedChanges());
        }

        return CoverageWithFetched.UnknownIn(ledgers);
    }

    /// <summary>Takes all of the contract's upgrades in some ledgers.</summary>
    public void AddFetched(LedgerRange ledgers, IEnumerable<Upgrade> found)
    {
        Fetched = Fetched.Union(ledgers);
        upgrades.AddRange(found);
    }

    /// <summary>
    /// If the node is too far behind to speak for all of the events, the last ledger that it does speak for.
    /// </summary>
    /// <param name="history">With the specs that the node gave.</param>
    public uint? BehindAt(WasmHistory history)
    {
        var sinceAnswer = new LedgerRange(AsOf + 1, due.Active.To);
        var isBehind = Kind switch
        {
            ExecutableKind.StellarAsset => false,
            ExecutableKind.Wasm => !CoverageWithFetched.UnknownIn(sinceAnswer).IsEmpty,
            _ => !sinceAnswer.IsEmpty,
        };
        if (isBehind)
        {
            return AsOf;
        }

        if (!upgrades.TrueForAll(CanBeResolved))
        {
            return references.AsOf;
        }

        // An upgrade writes the instance. A node with an older one may not have the new code yet either.
        var notSeenByNode = history.Marks.Where(mark =>
            mark is { IsUpgrade: true, State: SpecState.NotFetched } && mark.At.Ledger > instance?.Modified
        );
        return notSeenByNode.Min(mark => (uint?)mark.At.Ledger - 1);
    }

    /// <summary>A history with all that was learned.</summary>
    public WasmHistory Apply(WasmHistory stored) => new HistoryUpdate(this, references).Apply(stored);

    // Marks are stored for good, so those of a reference wait for a node that has reached the upgrade.
    private bool CanBeResolved(Upgrade upgrade) =>
        upgrade.At.Ledger <= references.AsOf || (upgrade.Old.WasmHash is not null && upgrade.New.WasmHash is not null);
}
