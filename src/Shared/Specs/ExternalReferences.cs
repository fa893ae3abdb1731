using Ingestor.Sources.Rpc;
using Ingestor.Stellar;
using Ingestor.Stellar.Specs;

namespace Ingestor.Specs;

/// <summary>The Wasm that an external reference stands for today, and the ledger that last wrote it.</summary>
internal sealed record ReferenceTarget(Hash32 Wasm, uint Modified);

/// <summary>
/// The targets of external references. A reference changes without an event, and a node has only today's target.
/// </summary>
internal sealed class ExternalReferences
{
    private readonly Dictionary<string, ReferenceTarget?> targets = [];

    /// <summary>The ledger as of which all the targets hold.</summary>
    public uint AsOf { get; private set; } = EventId.MaxLedger;

    /// <summary>Fetches those of the executables that are references and have not been asked for.</summary>
    public async Task FetchAsync(
        EntryReader entries,
        IEnumerable<ContractExecutable> executables,
        CancellationToken cancel
    )
    {
        var references = executables.Where(executable => executable.Kind == ExecutableKind.ExternalRef);
        var keys = references.Select(KeyOf).Except(targets.Keys).ToList();
        var (found, asOf) = await entries.ReadAsync(keys, Convert.FromBase64String, cancel);
        AsOf = Math.Min(AsOf, asOf);
        foreach (var key in keys)
        {
            targets[key] = found.TryGetValue(key, out var entry) ? ReadTarget(entry) : null;
        }
    }

    public ReferenceTarget? TargetOf(ContractExecutable executable) =>
        executable.Kind == ExecutableKind.ExternalRef ? targets.GetValueOrDefault(KeyOf(executable)) : null;

    /// <summary>The Wasm that an executable stands for today.</summary>
    public Hash32? WasmOf(ContractExecutable executable) => executable.WasmHash ?? TargetOf(executable)?.Wasm;

    /// <summary>The Wasm that it stood for throughout a ledger, if that can still be known.</summary>
    public Hash32? WasmOf(ContractExecutable executable, uint ledger) =>
        TargetOf(executable) is { } target && target.Modified < ledger && ledger <= AsOf
            ? target.Wasm
            : executable.WasmHash;

    private static string KeyOf(ContractExecutable reference) =>
        Convert.ToBase64String(ContractEntries.ExternalRefKey(reference));

    private static ReferenceTarget? ReadTarget(LedgerEntry entry) =>
        ContractEntries.ReadWasmHash(entry.Xdr) is { } wasm ? new(wasm, entry.Modified) : null;
}
