using System.Security.Cryptography;
using Ingestor.Archive.Commits;
using Ingestor.Sources;
using Ingestor.Sources.Rpc;
using Ingestor.Sources.Rpc.Events;
using Ingestor.Specs.Storage;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;
using Ingestor.Stellar.Specs;

namespace Ingestor.Specs;

/// <summary>
/// Asks one node which Wasm some contracts run and ran, and stores the specs that are new. Failures are
/// <see cref="RpcException"/>s.
/// </summary>
internal sealed class SpecFetch(EntryReader entries, SpecStore store, Commit commit)
{
    // A Wasm can be 128 KiB, and a node has five seconds for a request.
    private const int WasmsPerRequest = 16;

    // One getEvents request takes this many contracts. For more, it is cheaper to ask for everyone's upgrades.
    private const int MaxListedContracts = 25;

    private readonly Dictionary<Hash32, ContractCheck> checks = [];
    private readonly Dictionary<Hash32, SpecState> states = [];
    private readonly ExternalReferences references = new();
    private SourceWindow? window;

    /// <summary>
    /// The contracts that the node is too far behind for, each with the last ledger that it speaks for.
    /// </summary>
    public Dictionary<Hash32, uint> Behind { get; } = [];

    /// <summary>Whether another node might know more.</summary>
    public bool IsPartial { get; private set; }

    public async Task RunAsync(IReadOnlyList<DueContract> due, CancellationToken cancel)
    {
        await FetchInstancesAsync(due, cancel);
        var historyOf = await store.HistoriesAsync(commit, checks.Keys, cancel);
        await FetchReferencesAsync(cancel);

        // An upgrade that is found can show that there was another before it.
        await FetchUpgradesAsync(historyOf, cancel);
        await FetchUpgradesAsync(historyOf, cancel);

        var histories = checks.ToDictionary(check => check.Key, check => Apply(check.Key, historyOf(check.Key)));
        var marks = histories.Values.SelectMany(history => history.Marks);
        var wasms = marks.Where(mark => mark.State == SpecState.NotFetched).Select(mark => mark.Wasm).ToHashSet();
        await FetchSpecsAsync(wasms, cancel);
        foreach (var (contract, history) in histories)
        {
            if (checks[contract].BehindAt(history.WithStates(states)) is { } ledger)
            {
                Behind[contract] = ledger;
            }
        }

        IsPartial = Behind.Count > 0 || !wasms.All(states.ContainsKey);
    }

    /// <summary>A contract's history with all that was learned.</summary>
    public WasmHistory Apply(Hash32 contract, WasmHistory history) =>
        checks[contract].Apply(history).WithStates(states);

    /// <summary>What a contract runs, or <c>null</c> if the node does not have it.</summary>
    public ExecutableKind? KindOf(Hash32 contract) => checks[contract].Kind;

    /// <summary>The instances that the node has.</summary>
    public List<SeenInstance> Instances() =>
        [
            .. from check in checks.Values
            let instance = check.Instance
            where instance is not null
            select new SeenInstance(check.Due.Id, check.AsOf, references.WasmOf(instance.Executable), instance.Token),
        ];

    private async Task FetchInstancesAsync(IReadOnlyList<DueContract> due, CancellationToken cancel)
    {
        var ids = due.Select(contract => contract.Id);
        var (found, asOf) = await entries.ReadAsync(ids, ContractEntries.InstanceKey, cancel);
        foreach (var contract in due)
        {
            ContractInstance? instance = null;
            if (
                found.TryGetValue(contract.Id, out var entry)
                && ContractEntries.ReadExecutable(entry.Xdr) is { } executable
            )
            {
                instance = new(executable, entry.Modified, ContractEntries.ReadToken(entry.Xdr));
            }

            checks[contract.Id] = new(contract, instance, asOf, references);
        }
    }

    private Task FetchReferencesAsync(CancellationToken cancel) =>
        references.FetchAsync(entries, checks.Values.SelectMany(check => check.Executables), cancel);

    /// <summary>
    /// Gets the upgrades that the archive lacks, as far as the node has them: those that <c>TOPIC_FILTERS</c> keep out,
    /// and those in ledgers that are not held.
    /// </summary>
    private async Task FetchUpgradesAsync(Func<Hash32, WasmHistory> historyOf, CancellationToken cancel)
    {
        var wanted = checks
            .Select(check => KeyValuePair.Create(check.Key, check.Value.LedgersToFetch(historyOf(check.Key))))
            .Where(contract => !contract.Value.IsEmpty)
            .ToDictionary();
        if (wanted.Count == 0)
        {
            return;
        }

        window ??= await entries.Node.ReadWindowAsync(previous: null, cancel);
        var selection = Upgrade.SelectionOf(wanted.Count > MaxListedContracts ? null : new(wanted.Keys));
        var source = new RpcEventSource(entries.Node);
        foreach (var range in LedgerSet.UnionOf(wanted.Values).Intersect(window.Ledgers).Ranges)
        {
            await foreach (var chunk in source.FetchAsync(new(window, selection, range), cancel))
            {
                var upgrades = Upgrade.In(chunk.Events).ToLookup(upgrade => upgrade.Contract);
                foreach (
                    var contract in wanted.Keys.Where(id => chunk.Selection.Covers(Upgrade.SelectionOf(new([id]))))
                )
                {
                    checks[contract].AddFetched(chunk.Range, upgrades[contract]);
                }
            }
        }

        await FetchReferencesAsync(cancel);
    }

    private async Task FetchSpecsAsync(IEnumerable<Hash32> wasms, CancellationToken cancel)
    {
        foreach (var some in wasms.Chunk(WasmsPerRequest))
        {
            var specs = await store.SpecsAsync(commit, some, cancel);
            var missing = some.Where(wasm => !specs.ContainsKey(wasm));
            var codes = await entries.ReadAsync(missing, ContractEntries.CodeKey, cancel);
            foreach (var (wasm, entry) in codes.Found)
            {
                // A spec is kept for ever under this hash, so code that does not have it counts as not given.
                if (ContractEntries.ReadWasm(entry.Xdr) is { } code && new Hash32(SHA256.HashData(code)) == wasm)
                {
                    specs[wasm] = await store.AddSpecAsync(commit, wasm, ContractSpec.SectionOf(code) ?? [], cancel);
                }
            }

            foreach (var (wasm, spec) in specs)
            {
                states[wasm] = SpecStore.StateOf(spec);
            }
        }
    }
}
