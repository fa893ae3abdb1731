using static Ingestor.Simulation.JsonText;

namespace Ingestor.Simulation;

/// <summary>
/// A chain's deployed contracts and their code. Each entry keeps its history, so that a lagging node serves the older
/// one.
/// </summary>
public sealed class SimContracts
{
    private readonly Lock gate = new();
    private readonly Dictionary<string, List<LedgerEntry>> entries = [];
    private readonly Dictionary<string, Executable> executables = [];
    private readonly Dictionary<uint, List<EntryWrite>> writes = [];
    private readonly Dictionary<string, List<Functions>> functions = [];
    private readonly SimChain chain;

    internal SimContracts(SimChain chain) => this.chain = chain;

    /// <summary>Puts a contract on the chain as if it had always been there, and returns its id.</summary>
    public string Deploy(string contractId, Executable executable, params (Val Key, Val Value)[] storage)
    {
        lock (gate)
        {
            executables[contractId] = executable;
            Install(StorageKey.Instance(contractId), executable.Instance(storage), executable, chain.First);
            return contractId;
        }
    }

    /// <summary>Deploys a contract in the next ledger, and returns its id.</summary>
    public string DeployInNextLedger(string contractId, Executable executable, params (Val Key, Val Value)[] storage)
    {
        lock (gate)
        {
            executables[contractId] = executable;
            Install(StorageKey.Instance(contractId), executable.Instance(storage), executable, chain.Latest + 1);
            return contractId;
        }
    }

    /// <summary>Deploys the asset contract of <c>native</c> or <c>CODE:ISSUER</c>, and returns its id.</summary>
    public string DeployAsset(string asset) =>
        Deploy(Addresses.AssetContract(asset, chain.Passphrase), Executable.Asset, SimToken.OfAsset(asset).TokenSdk);

    /// <summary>
    /// Changes a contract's code from the next ledger on. Close that ledger with the <c>executable_update</c> event
    /// that this returns.
    /// </summary>
    public SimEvent Upgrade(string contractId, Executable executable, params (Val Key, Val Value)[] storage)
    {
        lock (gate)
        {
            var old = executables[contractId];
            executables[contractId] = executable;
            Install(StorageKey.Instance(contractId), executable.Instance(storage), executable, chain.Latest + 1);
            return SimEvent.Named(contractId, "executable_update", Val.Vec(), old.Topic, executable.Topic) with
            {
                Type = "system",
            };
        }
    }

    /// <summary>
    /// Sets what a contract's functions without arguments return: the first time as if they always had, and later from
    /// the next ledger on.
    /// </summary>
    public void SetFunctions(string contractId, IReadOnlyDictionary<string, Val> results)
    {
        lock (gate)
        {
            var isFirst = functions.TryAdd(contractId, []);
            functions[contractId].Add(new(isFirst ? chain.First : chain.Latest + 1, results));
        }
    }

    /// <summary>Writes a contract's instance in the next ledger, as any change of its instance storage does.</summary>
    public void WriteInstance(string contractId)
    {
        lock (gate)
        {
            var key = StorageKey.Instance(contractId).Base64;
            Add(entries[key][^1] with { Modified = chain.Latest + 1 }, contractId);
        }
    }

    /// <summary>
    /// Points an external reference at some Wasm: a new one as if it had always been there, and any other from the next
    /// ledger on. As on the real network, no event tells of it.
    /// </summary>
    public void SetReference(string owner, string tag, Executable wasm)
    {
        lock (gate)
        {
            var key = new StorageKey(owner, Val.ExecutableTag(tag));
            var from = entries.ContainsKey(key.Base64) ? chain.Latest + 1 : chain.First;
            Install(key, Val.Bytes(Convert.FromHexString(wasm.WasmHash!)), wasm, from);
        }
    }

    /// <summary>Takes a Wasm's code from every node. The ledger that uploaded it still has it.</summary>
    public void Evict(Executable wasm)
    {
        lock (gate)
        {
            entries.Remove(CodeKey(Convert.FromHexString(wasm.WasmHash!)));
        }
    }

    /// <summary>Takes a contract's instance from every node. The ledgers that wrote it still have it.</summary>
    public void EvictInstance(string contractId)
    {
        lock (gate)
        {
            entries.Remove(StorageKey.Instance(contractId).Base64);
        }
    }

    internal LedgerEntry? Find(string key, uint ledger)
    {
        lock (gate)
        {
            return entries.GetValueOrDefault(key)?.FindLast(entry => entry.Modified <= ledger);
        }
    }

    /// <summary>Null if the call fails.</summary>
    internal Val? Call(string contractId, string function, uint ledger)
    {
        lock (gate)
        {
            var current = functions.GetValueOrDefault(contractId)?.FindLast(set => set.From <= ledger);
            return current?.Results.GetValueOrDefault(function);
        }
    }

    internal IReadOnlyList<EntryWrite> WritesIn(uint ledger)
    {
        lock (gate)
        {
            return writes.TryGetValue(ledger, out var written) ? [.. written] : [];
        }
    }

    private static string CodeKey(byte[] hash) => Convert.ToBase64String(new Xdr().U32(7).Raw(hash).ToArray());

    private void Install(StorageKey key, Val value, Executable executable, uint from)
    {
        Add(
            new(key.Base64, key.EntryXdr(value), key.Json, version => key.EntryJson(value, version), from),
            key.ContractId
        );
        if (executable is { Code: { } code, WasmHash: { } hex })
        {
            // The extension holds the ten cost inputs that all code has carried since protocol 21.
            string[] costs =
            [
                "instructions",
                "functions",
                "globals",
                "table_entries",
                "types",
                "data_segments",
                "elem_segments",
                "imports",
                "exports",
                "data_segment_bytes",
            ];
            var extension = At(
                "v1",
                Fields(
                    ("ext", "v0"),
                    ("cost_inputs", Fields([("ext", "v0"), .. costs.Select(cost => ($"n_{cost}", (JsonText)0))]))
                )
            );
            var hash = Convert.FromHexString(hex);
            Add(
                new(
                    CodeKey(hash),
                    new Xdr().U32(7).U32(1).Raw(new byte[48]).Raw(hash).Var(code).ToArray(),
                    _ => At("contract_code.hash", hex),
                    _ =>
                        At(
                            "contract_code",
                            Fields(("ext", extension), ("hash", hex), ("code", Convert.ToHexStringLower(code)))
                        ),
                    from
                ),
                key.ContractId
            );
        }
    }

    private void Add(LedgerEntry entry, string contractId)
    {
        var earlier = entries.GetValueOrDefault(entry.Key) ?? [];
        entries[entry.Key] = [.. earlier, entry];
        writes.TryAdd(entry.Modified, []);
        writes[entry.Modified].Add(new(contractId, earlier.FindLast(old => old.Modified <= entry.Modified), entry));
    }

    private sealed record Functions(uint From, IReadOnlyDictionary<string, Val> Results);
}

/// <summary>An instance, a reference or a Wasm that a ledger writes for a contract.</summary>
/// <param name="Before">Null if it is new.</param>
internal sealed record EntryWrite(string ContractId, LedgerEntry? Before, LedgerEntry After)
{
    /// <summary>The XDR of the entry changes that tell of it.</summary>
    public IEnumerable<byte[]> Changes()
    {
        if (Before is null)
        {
            return [Change(EntryStepKind.Created, After)];
        }

        // Code never changes, so uploading it again leaves no trace.
        var isCode = After.Data is [0, 0, 0, 7, ..];
        return isCode ? [] : [Change(EntryStepKind.State, Before), Change(EntryStepKind.Updated, After)];
    }

    private static byte[] Change(EntryStepKind kind, LedgerEntry entry) =>
        new Xdr().U32((uint)kind).U32(entry.Modified).Raw(entry.Data).U32(0).ToArray();
}

internal sealed record LedgerEntry(
    string Key,
    byte[] Data,
    Func<RpcVersion, JsonText> KeyJson,
    Func<RpcVersion, JsonText> DataJson,
    uint Modified
);
