using System.Security.Cryptography;
using Ingestor.Archive.Commits;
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
internal sealed class SpecFetch(RpcNode node, SpecStore store, Commit commit, CheckSchedule schedule, Selection watch)
{
    // A Wasm can be 128 KiB, and a node has five seconds for a request.
    private const int WasmsPerRequest = 16;

    private readonly bool storesUpgrades = TopicSet.Covers(watch.Topics, Upgrade.Topics);
    private readonly Dictionary<Hash32, Instance> instances = [];
    private readonly Dictionary<Hash32, SpecState> states = [];
    private Dictionary<string, LedgerEntry> references = [];
    private ILookup<Hash32, Upgrade>? upgrades;

    /// <summary>The ledger as of which the node answered.</summary>
    public uint AsOf { get; private set; }

    /// <param name="due">The contracts, each with the ledger since which its upgrades matter.</param>
    public async Task RunAsync(Dictionary<Hash32, uint> due, ContractActivity activity, CancellationToken cancel)
    {
        (var entries, AsOf) = await node.GetEntriesAsync(due.Keys, ContractEntries.InstanceKey, cancel);
        var missesUpgrade = activity.Upgrades.Exists(upgrade => upgrade.At.Ledger > AsOf);
        var missesContract = AsOf < activity.NewestLedger && !due.Keys.All(entries.ContainsKey);
        if (missesUpgrade || missesContract)
        {
            throw new RpcException(
                $"it is at ledger {AsOf}, and may not know the contracts of ledger {activity.NewestLedger} yet"
            );
        }

        foreach (var (contract, entry) in entries)
        {
            if (ContractEntries.ReadExecutable(entry.Xdr) is { } executable)
            {
                instances[contract] = new(executable, entry.Modified);
            }
        }

        var historyOf = await store.HistoriesAsync(commit, due.Keys, cancel);
        var known = activity.Upgrades.ToList();
        if (!storesUpgrades)
        {
            known.AddRange(await FetchUpgradesAsync(due, historyOf, cancel));
        }

        upgrades = known.ToLookup(upgrade => upgrade.Contract);

        var executables = instances
            .Values.Select(instance => instance.Executable)
            .Concat(known.SelectMany(upgrade => new[] { upgrade.Old, upgrade.New }));
        var keys = executables
            .Where(executable => executable.Kind == ExecutableKind.ExternalRef)
            .Select(ReferenceKey)
            .Distinct();
        references = (await node.GetEntriesAsync(keys, Convert.FromBase64String, cancel)).Found;

        var marks = due.Keys.SelectMany(contract => Apply(contract, historyOf(contract)).Marks);
        await FetchSpecsAsync(
            [.. marks.Where(mark => mark.State == SpecState.NotFetched).Select(mark => mark.Wasm).Distinct()],
            cancel
        );
    }

    /// <summary>A contract's history with all that was learned.</summary>
    public WasmHistory Apply(Hash32 contract, WasmHistory history)
    {
        foreach (var upgrade in upgrades![contract])
        {
            history = history.With(upgrade.At, new[] { WasmOf(upgrade.Old), WasmOf(upgrade.New) }.OfType<Hash32>());
        }

        if (
            instances.TryGetValue(contract, out var instance)
            && WasmOf(instance.Executable) is { } wasm
            && history.WasmAt(EventId.EndOf(AsOf)) != wasm
        )
        {
            // No event tells when it changed: at the latest when its entry was last written, and after all that is
            // known already.
            var modified = instance.Executable.WasmHash is null
                ? references[ReferenceKey(instance.Executable)].Modified
                : instance.Modified;
            var after = history
                .Marks.Select(mark => mark.At)
                .Where(at => at.Ledger <= AsOf)
                .Select(at => at.NextLedger)
                .Append(schedule.LastLedgerOf(contract) ?? 0)
                .Max();
            history = history.With(EventId.EndOf(Math.Max(modified, after)), wasm);
        }

        return history.With(states);
    }

    public bool Found(Hash32 contract) => instances.ContainsKey(contract);

    public WasmChanges ChangesOf(Hash32 contract) =>
        instances.GetValueOrDefault(contract)?.Executable.Kind switch
        {
            null => WasmChanges.WithAnEvent,
            ExecutableKind.StellarAsset => WasmChanges.Never,
            ExecutableKind.Wasm when storesUpgrades => WasmChanges.WithAnEvent,
            _ => WasmChanges.Silently,
        };

    private static string ReferenceKey(ContractExecutable reference) =>
        Convert.ToBase64String(ContractEntries.ExternalRefKey(reference));

    // Of an external reference, only today's target can be known.
    private Hash32? WasmOf(ContractExecutable executable)
    {
        if (executable.Kind != ExecutableKind.ExternalRef)
        {
            return executable.WasmHash;
        }

        var reference = references.GetValueOrDefault(ReferenceKey(executable));
        return reference is null ? null : ContractEntries.ReadWasmHash(reference.Xdr);
    }

    /// <summary>
    /// Gets the upgrades that <c>TOPIC_FILTERS</c> keep out of the archive, as far back as the node has them.
    /// </summary>
    private async Task<List<Upgrade>> FetchUpgradesAsync(
        Dictionary<Hash32, uint> due,
        Func<Hash32, WasmHistory> historyOf,
        CancellationToken cancel
    )
    {
        bool MayHaveUpgraded(Hash32 contract)
        {
            // An upgrade writes the instance, so one that has not been written since cannot have had any.
            var (executable, modified) = instances[contract];
            if (executable.WasmHash is not { } wasm || modified < due[contract])
            {
                return false;
            }

            var history = historyOf(contract);
            return history.WasmAt(EventId.EndOf(AsOf)) != wasm || due[contract] < history.Marks[0].At.Ledger;
        }

        var suspects = instances.Keys.Where(MayHaveUpgraded).ToList();
        if (suspects.Count == 0)
        {
            return [];
        }

        var window = await node.ReadWindowAsync(previous: null, cancel);
        var from = suspects.Min(contract => due[contract]);
        var to = suspects.Max(contract => instances[contract].Modified);
        var selection = new Selection(new(suspects), TopicSet.Of([Upgrade.Topics]));
        var range = window.Ledgers.Intersect(new(from, to));
        var found = new List<Upgrade>();
        await foreach (var chunk in new RpcEventSource(node).FetchAsync(new(window, selection, range), cancel))
        {
            found.AddRange(Upgrade.In(chunk.Events));
        }

        return found;
    }

    private async Task FetchSpecsAsync(List<Hash32> wasms, CancellationToken cancel)
    {
        foreach (var some in wasms.Chunk(WasmsPerRequest))
        {
            var specs = await store.SpecsAsync(commit, some, cancel);
            var missing = some.Where(wasm => !specs.ContainsKey(wasm));
            var entries = await node.GetEntriesAsync(missing, ContractEntries.CodeKey, cancel);
            foreach (var (wasm, entry) in entries.Found)
            {
                // A spec is kept for ever under this hash, so code that does not have it counts as not given.
                if (ContractEntries.ReadWasm(entry.Xdr) is { } code && new Hash32(SHA256.HashData(code)) == wasm)
                {
                    specs[wasm] = await store.AddSpecAsync(commit, wasm, ContractSpec.SectionOf(code) ?? [], cancel);
                }
            }

            foreach (var (wasm, spec) in specs)
            {
                states[wasm] = spec.Events.Count > 0 ? SpecState.WithEvents : SpecState.WithoutEvents;
            }
        }
    }

    private sealed record Instance(ContractExecutable Executable, uint Modified);
}
