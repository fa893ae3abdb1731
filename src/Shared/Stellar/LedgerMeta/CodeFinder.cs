using System.Security.Cryptography;
using Ingestor.Stellar.Ledgers;
using Ingestor.Stellar.Specs;

namespace Ingestor.Stellar.LedgerMeta;

/// <summary>Finds, in one ledger's changes of entries, all Wasm and the instances of a selection's contracts.</summary>
/// <param name="selection"><c>null</c> finds nothing.</param>
internal sealed class CodeFinder(uint ledger, Selection? selection)
{
    private const uint Removed = 2;
    private const uint ContractData = 6;
    private const uint ContractCode = 7;

    private readonly HashSet<Hash32> seenWasms = [];
    private readonly HashSet<Hash32> seenContracts = [];
    private readonly Dictionary<Hash32, int> tokenPlaces = [];

    public List<CodeChange> Changes { get; } = [];

    /// <summary>Reads a list of <c>LedgerEntryChange</c>s.</summary>
    public void ReadChanges(ref XdrReader reader)
    {
        for (var left = reader.ReadCount(); left > 0; left--)
        {
            var change = new XdrReader(reader.Read(XdrType.LedgerEntryChange));
            if (selection is null || change.ReadUInt32() == Removed)
            {
                continue;
            }

            change.ReadUInt32(); // The ledger that last changed the entry.
            var type = change.ReadUInt32();
            if (type == ContractData)
            {
                TakeInstance(change, selection.Contracts);
            }
            else if (type == ContractCode && !TryTakeWasm(change))
            {
                reader.Fail("a Wasm in it does not have the hash that it is stored under");
            }
        }
    }

    private bool TryTakeWasm(XdrReader entry)
    {
        entry.Read(XdrType.ContractCodeEntryExt);
        var hash = entry.ReadHash();
        var wasm = entry.ReadVariable();

        // A spec is kept for ever under this hash.
        if (new Hash32(SHA256.HashData(wasm)) != hash)
        {
            return false;
        }

        if (seenWasms.Add(hash))
        {
            Changes.Add(new CodeChange.Upload(ledger, hash, wasm.ToArray()));
        }

        return true;
    }

    private void TakeInstance(XdrReader entry, ContractSet? contracts)
    {
        entry.ReadUInt32(); // The extension.
        if (entry.ReadUInt32() != (uint)AddressKind.Contract)
        {
            return;
        }

        var contract = entry.ReadHash();
        if (entry.ReadKind() != ScValKind.LedgerKeyContractInstance || contracts?.Contains(contract) == false)
        {
            return;
        }

        entry.ReadUInt32(); // The durability.
        if (entry.ReadKind() != ScValKind.ContractInstance)
        {
            return;
        }

        var wasm = ContractExecutable.Read(ref entry).WasmHash;
        if (seenContracts.Add(contract) && wasm is { } hash)
        {
            Changes.Add(new CodeChange.Instance(ledger, contract, hash));
        }

        if (TokenLayouts.Read(entry) is { } token)
        {
            TakeToken(new(contract, ledger, wasm, token));
        }
    }

    // The last write counts: a token is often deployed in one transaction, and given its name in the next.
    private void TakeToken(SeenInstance seen)
    {
        if (tokenPlaces.TryAdd(seen.Contract, Changes.Count))
        {
            Changes.Add(new CodeChange.Token(seen));
        }
        else
        {
            Changes[tokenPlaces[seen.Contract]] = new CodeChange.Token(seen);
        }
    }
}
