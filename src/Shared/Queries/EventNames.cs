using Ingestor.Archive.Commits;
using Ingestor.Specs.Storage;
using Ingestor.Stellar;
using Ingestor.Stellar.Specs;

namespace Ingestor.Queries;

/// <summary>Gives stored events their names and fields. It never calls RPC.</summary>
internal sealed class EventNames(SpecStore store)
{
    /// <summary>Reads what it takes to name these events.</summary>
    public async Task<Func<ChainEvent, NamedEvent?>> NamerForAsync(
        Commit commit,
        IReadOnlyList<ChainEvent> events,
        CancellationToken cancel
    )
    {
        if (commit.Specs.BucketRevisions.IsEmpty)
        {
            return e => EventNaming.Name(e, spec: null, commit.Chain.Network);
        }

        var contracts = events.Select(e => e.Contract).OfType<Hash32>();
        var historyOf = await store.HistoriesAsync(commit, contracts, cancel);

        Hash32? WasmOf(ChainEvent e) => e.Contract is { } contract ? historyOf(contract).SpecAt(e.Id) : null;

        Hash32? ReplacedWasmOf(ChainEvent e) =>
            e.Contract is { } contract ? historyOf(contract).ReplacedSpecAt(e.Id) : null;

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
            return named is null && ReplacedWasmOf(e) is { } replaced ? NameBy(replaced, e) : named;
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
        var versions = historyOf(contract).Versions.ToList();
        var fetched = versions.Where(version => version.State != SpecState.NotFetched).Select(version => version.Wasm);
        var specs = await store.SpecsAsync(commit, fetched, cancel);
        return versions.ConvertAll(version => (version, specs.GetValueOrDefault(version.Wasm)));
    }
}
