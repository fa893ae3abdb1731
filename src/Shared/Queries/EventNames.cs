using System.Collections.Immutable;
using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Specs;
using Ingestor.Specs.Storage;
using Ingestor.Stellar;
using Ingestor.Stellar.Specs;

namespace Ingestor.Queries;

/// <summary>Gives stored events their names and fields. It never calls RPC.</summary>
internal sealed class EventNames(SpecStore store, ArchiveStore archive)
{
    private readonly UpgradeReader upgrades = new(archive);

    /// <summary>Reads what it takes to name these events.</summary>
    public async Task<Func<ChainEvent, NamedEvent?>> NamerForAsync(
        Commit commit,
        IReadOnlyList<ChainEvent> events,
        CancellationToken cancel
    )
    {
        var timelines = commit.Specs.BucketRevisions.IsEmpty ? [] : await TimelinesAsync(commit, events, cancel);
        if (timelines.Count == 0)
        {
            return e => EventNaming.Name(e, spec: null, commit.Chain.Network);
        }

        WasmTimeline? TimelineOf(ChainEvent e) =>
            e.Contract is { } contract ? timelines.GetValueOrDefault(contract) : null;

        Hash32? WasmOf(ChainEvent e) => TimelineOf(e)?.SpecAt(e.Id);

        Hash32? ReplacedWasmOf(ChainEvent e) => TimelineOf(e)?.ReplacedSpecAt(e.Id);

        var wasms = events.Select(WasmOf).Concat(events.Select(ReplacedWasmOf)).OfType<Hash32>();
        var specs = await store.SpecsAsync(commit, wasms, cancel);

        NamedEvent? NameBy(Hash32? wasm, ChainEvent e)
        {
            var spec = wasm is { } hash ? specs.GetValueOrDefault(hash) : null;
            return EventNaming.Name(e, spec, commit.Chain.Network);
        }

        return e =>
        {
            var named = NameBy(WasmOf(e), e);
            if (ReplacedWasmOf(e) is not { } replaced || NameBy(replaced, e) is not { } byOldCode)
            {
                return named;
            }

            // For the rest of an upgrade's operation, the old code or the new may have emitted it.
            if (named is not null)
            {
                return named.Contradicts(byOldCode) ? null : named;
            }

            var hasNewSpec = TimelineOf(e)?.MarkFor(e.Id)?.State is SpecState.WithEvents or SpecState.WithoutEvents;
            return hasNewSpec ? byOldCode : null;
        };
    }

    /// <summary>What writes these events as JSON.</summary>
    public async Task<EventJson> JsonForAsync(
        Commit commit,
        IReadOnlyList<ChainEvent> events,
        EventView view,
        CancellationToken cancel
    ) => new(view, await NamerForAsync(commit, view.Shows("spec") ? events : [], cancel));

    /// <summary>
    /// Each Wasm that a contract is known to have run, oldest first, with its spec if that could be fetched.
    /// </summary>
    public async Task<List<(WasmMark Version, ContractSpec? Spec)>> VersionsAsync(
        Commit commit,
        Hash32 contract,
        CancellationToken cancel
    )
    {
        var historyOf = await store.HistoriesAsync(commit, [contract], cancel);
        var versions = TimelineFrom(commit, contract, historyOf(contract), ReadUpgrades.None).Versions();
        var fetched = versions.Where(version => version.State != SpecState.NotFetched).Select(version => version.Wasm);
        var specs = await store.SpecsAsync(commit, fetched, cancel);
        return versions.ConvertAll(version => (version, specs.GetValueOrDefault(version.Wasm)));
    }

    public static WasmTimeline TimelineFrom(Commit commit, Hash32 contract, WasmHistory stored, ReadUpgrades unsearched)
    {
        var history = stored;
        foreach (var upgrade in unsearched.Upgrades.Where(upgrade => upgrade.Contract == contract))
        {
            history = history.With(upgrade, new ExternalReferences());
        }

        var coverage = UpgradeCoverage.Of(contract, commit.Coverage.Held, commit.Specs.Searched, unsearched.Read);
        return new(history.WithoutStaleLookups().WithStates(ImmutableDictionary<Hash32, SpecState>.Empty), coverage);
    }

    /// <summary>The timelines of those contracts of these events that have ever declared an event.</summary>
    private async Task<Dictionary<Hash32, WasmTimeline>> TimelinesAsync(
        Commit commit,
        IReadOnlyList<ChainEvent> events,
        CancellationToken cancel
    )
    {
        var contracts = events.Where(e => e.Contract is not null).Select(e => e.Contract!.Value).ToHashSet();
        var historyOf = await store.HistoriesAsync(commit, contracts, cancel);
        contracts.RemoveWhere(contract => !historyOf(contract).Marks.Any(mark => mark.State == SpecState.WithEvents));
        if (contracts.Count == 0)
        {
            return [];
        }

        var toName = events.Where(e => e.Contract is { } contract && contracts.Contains(contract));
        var unsearched = await upgrades.ReadAsync(commit, toName, cancel);
        return contracts.ToDictionary(id => id, id => TimelineFrom(commit, id, historyOf(id), unsearched));
    }
}
