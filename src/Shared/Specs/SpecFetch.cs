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

    private static readonly TopicPattern Upgrades = TopicPattern.Parse("executable_update,*,*");

    private readonly bool storesUpgrades = TopicSet.Covers(watch.Topics, Upgrades);
    private readonly Dictionary<Hash32, (ContractExecutable Executable, uint Modified)> instances = [];
    private readonly Dictionary<Hash32, SpecState> states = [];
    private Dictionary<string, LedgerEntry> references = [];
    private ILookup<Hash32, (Hash32 Contract, EventId At, ExecutableUpdate Update)>? upgrades;

    /// <summary>The ledger as of which the node answered.</summary>
    public uint AsOf { get; private set; }

    /// <param name="due">The contracts, each with the ledger since which its upgrades matter.</param>
    public async Task RunAsync(Dictionary<Hash32, uint> due, Sightings seen, CancellationToken cancel)
    {
        (var entries, AsOf) = await node.GetEntriesAsync(due.Keys, ContractEntries.InstanceKey, cancel);
        if (
            AsOf < seen.Newest
            && (
                seen.Upgrades.Exists(upgrade => upgrade.At.Ledger > AsOf)
                || due.Keys.Any(contract => !entries.ContainsKey(contract))
            )
        )
        {
            throw new RpcException(
                $"it is at ledger {AsOf}, and may not know the contracts of ledger {seen.Newest} yet"
            );
        }

        foreach (var (contract, entry) in entries)
        {
            if (ContractEntries.ReadExecutable(entry.Xdr) is { } executable)
            {
                instances[contract] = (executable, entry.Modified);
            }
        }

        var historyOf = await store.HistoriesAsync(commit, due.Keys, cancel);
        var known = seen
            .Upgrades.Concat(storesUpgrades ? [] : await FetchUpgradesAsync(due, historyOf, cancel))
            .ToList();
        upgrades = known.ToLookup(upgrade => upgrade.Contract);

        var executables = instances
            .Values.Select(instance => instance.Executable)
            .Concat(known.SelectMany(upgrade => new[] { upgrade.Update.Old, upgrade.Update.New }));
        var keys = executables
            .Where(executable => executable.Kind == ExecutableKind.ExternalRef)
            .Select(ReferenceKey)
            .Distinct();
        references = (await node.GetEntriesAsync(keys, Convert.FromBase64String, cancel)).Found;

        var marks = due.Keys.SelectMany(contract => Apply(contract, historyOf(contract)).Marks);
        await FetchSpecsAsync(
            [.. marks.Where(mark => mark.State == SpecState.Unknown).Select(mark => mark.Wasm).Distinct()],
            cancel
        );
    }

    /// <summary>A contract's history with all that was learned.</summary>
    public WasmHistory Apply(Hash32 contract, WasmHistory history)
    {
        foreach (var (_, at, update) in upgrades![contract])
        {
            history = history.With(at, new[] { WasmOf(update.Old), WasmOf(update.New) }.OfType<Hash32>());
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

    public Outlook OutlookOf(Hash32 contract) =>
        !instances.TryGetValue(contract, out var instance)
            ? Outlook.ChangesByEvent
            : instance.Executable.Kind switch
            {
                ExecutableKind.StellarAsset => Outlook.NeverChanges,
                ExecutableKind.Wasm when storesUpgrades => Outlook.ChangesByEvent,
                _ => Outlook.MayChangeUnseen,
            };

    private static string ReferenceKey(ContractExecutable reference) =>
        Convert.ToBase64String(ContractEntries.ExternalRefKey(reference));

    // Of an external reference, only today's target can be known.
    private Hash32? WasmOf(ContractExecutable executable) =>
        executable.Kind != ExecutableKind.ExternalRef ? executable.WasmHash
        : references.GetValueOrDefault(ReferenceKey(executable)) is { } entry ? ContractEntries.ReadWasmHash(entry.Xdr)
        : null;

    /// <summary>
    /// Gets the upgrades that <c>TOPIC_FILTERS</c> keep out of the archive, as far back as the node has them.
    /// </summary>
    private async Task<List<(Hash32 Contract, EventId At, ExecutableUpdate Update)>> FetchUpgradesAsync(
        Dictionary<Hash32, uint> due,
        Func<Hash32, WasmHistory> historyOf,
        CancellationToken cancel
    )
    {
        // An upgrade writes the instance, so one that has not been written since cannot have had any.
        var suspects = instances
            .Keys.Where(contract =>
                instances[contract] is ({ WasmHash: { } wasm }, var modified)
                && modified >= due[contract]
                && (
                    historyOf(contract).WasmAt(EventId.EndOf(AsOf)) != wasm
                    || due[contract] < historyOf(contract).Marks[0].At.Ledger
                )
            )
            .ToList();
        if (suspects.Count == 0)
        {
            return [];
        }

        var (window, found) = (await node.ReadWindowAsync(previous: null, cancel), new Sightings());
        var range = window.Ledgers.Intersect(
            new(suspects.Min(contract => due[contract]), suspects.Max(contract => instances[contract].Modified))
        );
        await foreach (
            var chunk in new RpcEventSource(node).FetchAsync(
                new(window, new(new(suspects), TopicSet.Of([Upgrades])), range),
                cancel
            )
        )
        {
            found.Add(chunk.Events);
        }

        return found.Upgrades;
    }

    private async Task FetchSpecsAsync(List<Hash32> wasms, CancellationToken cancel)
    {
        foreach (var some in wasms.Chunk(WasmsPerRequest))
        {
            var specs = await store.SpecsAsync(commit, some, cancel);
            foreach (
                var (wasm, entry) in (
                    await node.GetEntriesAsync(
                        some.Where(wasm => !specs.ContainsKey(wasm)),
                        ContractEntries.CodeKey,
                        cancel
                    )
                ).Found
            )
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
}
