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

        var historyOf = await store.HistoriesAsync(commit, events.Select(e => e.Contract).OfType<Hash32>(), cancel);
        var specs = await store.SpecsAsync(
            commit,
            events.Select(WasmOf).Concat(events.Select(FormerWasmOf)).OfType<Hash32>(),
            cancel
        );
        return e => NameBy(WasmOf(e), e) ?? (FormerWasmOf(e) is { } former ? NameBy(former, e) : null);

        Hash32? WasmOf(ChainEvent e) => e.Contract is { } contract ? historyOf(contract).SpecAt(e.Id) : null;

        Hash32? FormerWasmOf(ChainEvent e) =>
            e.Contract is { } contract ? historyOf(contract).ReplacedSpecAt(e.Id) : null;

        NamedEvent? NameBy(Hash32? wasm, ChainEvent e) =>
            EventNaming.Name(e, wasm is { } hash ? specs.GetValueOrDefault(hash) : null, commit.Chain.Network);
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
        var versions = (await store.HistoriesAsync(commit, [contract], cancel))(contract).Versions.ToList();
        var specs = await store.SpecsAsync(
            commit,
            versions.Where(version => version.State != SpecState.Unknown).Select(version => version.Wasm),
            cancel
        );
        return versions.ConvertAll(version => (version, specs.GetValueOrDefault(version.Wasm)));
    }
}
