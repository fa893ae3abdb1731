using System.Security.Cryptography;

namespace Ingestor.Simulation;

/// <summary>One ledger as XDR, with the hashes that its header has on a real network.</summary>
internal sealed class LedgerXdr(
    SimChain chain,
    uint sequence,
    byte[] previousHash,
    IReadOnlyList<SimTransaction> transactions
)
{
    private const uint None = 0;
    private const uint Protocol = 23;

    /// <summary>
    /// The chain's own ledger. Code and instances that no <c>executable_update</c> accounts for are written by one more
    /// transaction at its end. The first ledger always has that one, so that a later deployment "as if it had always
    /// been there" changes no hash.
    /// </summary>
    public static LedgerXdr Of(SimChain chain, uint sequence, byte[] previousHash)
    {
        List<SimTransaction> transactions = [.. chain.Ledgers(sequence, sequence).SelectMany(one => one.Transactions)];
        var needsDeployer =
            sequence == chain.First
            || chain.Contracts.WritesIn(sequence).Any(write => !transactions.Any(one => Upgrades(one, write)));
        if (needsDeployer)
        {
            var deployer = new SimTransaction { Call = new(Addresses.Contract("deployer of the chain"), "deploy") };
            transactions.Add(chain.Identify(deployer, sequence, transactions.Count, hashEnvelope: true));
        }

        return new(chain, sequence, previousHash, transactions);
    }

    public byte[] HeaderEntry() => HeaderEntry(TransactionSet());

    public byte[] Meta(LedgerExport export)
    {
        var isCurrent = export == LedgerExport.Current;
        var set = TransactionSet();
        var xdr = new Xdr().U32(isCurrent ? 2u : 1u).U32(None).Raw(HeaderEntry(set)).Raw(set);
        var writes = chain.Contracts.WritesIn(sequence).ToLookup(WriterOf, ReferenceEqualityComparer.Instance);
        xdr.U32((uint)transactions.Count);
        foreach (var transaction in transactions)
        {
            var applied = new TransactionXdr(transaction, sequence, isCurrent ? RpcVersion.V28 : RpcVersion.V22_1_2)
            {
                FurtherChanges = [.. writes[transaction].SelectMany(write => write.Changes())],
            };

            // The changes for fees are empty. Ledger V2 adds an extension before, and the changes for refunds after.
            ReadOnlySpan<byte> addedInV2 = isCurrent ? [0, 0, 0, 0] : [];
            applied.WriteResultPair(xdr.Raw(addedInV2));
            applied.WriteMeta(xdr.U32(None));
            xdr.Raw(addedInV2);
        }

        // No upgrades, no SCP messages, the size of the state, and no evicted keys. V1 has a list that is never used.
        xdr.U32(None).U32(None).U64(0).U32(None);
        return (isCurrent ? xdr : xdr.U32(None)).ToArray();
    }

    private static bool Upgrades(SimTransaction transaction, EntryWrite write) =>
        transaction.Successful
        && transaction.Events.Any(emitted =>
            emitted is { Type: "system", Topics: [{ Text: "executable_update" }, ..] }
            && emitted.ContractId == write.ContractId
        );

    private object WriterOf(EntryWrite write) =>
        transactions.FirstOrDefault(transaction => Upgrades(transaction, write)) ?? transactions[^1];

    private TransactionXdr XdrOf(SimTransaction transaction) => new(transaction, sequence, RpcVersion.V28);

    private byte[] HeaderEntry(byte[] set)
    {
        var results = new Xdr().List(transactions, (xdr, transaction) => XdrOf(transaction).WriteResultPair(xdr));
        var header = new Xdr().U32(Protocol).Raw(previousHash).Raw(SHA256.HashData(set));
        header.U64((ulong)chain.CloseTime(sequence).ToUnixTimeSeconds()).U32(None).U32(None);
        header.Raw(SHA256.HashData(results.ToArray())).Raw(stackalloc byte[32]).U32(sequence);

        // Coins, fees, limits, the skip list and the extension are all zero.
        var bytes = header.Raw(stackalloc byte[172]).ToArray();
        return [.. SHA256.HashData(bytes), .. bytes, 0, 0, 0, 0];
    }

    /// <summary>A classic phase and a parallel one for calls, each in the order of hashes, not of application.</summary>
    private byte[] TransactionSet()
    {
        var sorted = transactions.OrderBy(transaction => transaction.Hash, StringComparer.Ordinal).ToList();
        var classic = sorted.FindAll(transaction => transaction.Call is null);
        var calls = sorted.FindAll(transaction => transaction.Call is not null);
        var set = new Xdr().U32(1).Raw(previousHash).U32(2);

        // One component, with no base fee.
        set.U32(0).U32(1).U32(0).U32(None).List(classic, WriteEnvelope);

        // No base fee, and a stage of one cluster for every two calls.
        set.U32(1).U32(None).List([.. calls.Chunk(2)], (xdr, cluster) => xdr.U32(1).List(cluster, WriteEnvelope));
        return set.ToArray();

        void WriteEnvelope(Xdr xdr, SimTransaction transaction) => XdrOf(transaction).WriteEnvelope(xdr);
    }
}
