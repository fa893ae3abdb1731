using System.Security.Cryptography;
using System.Text;
using Ingestor.Stellar;
using Ingestor.Tests.Support;
using ZstdSharp;

namespace Ingestor.Tests.Stellar;

/// <summary>A transaction of a recorded ledger, in the parts that <c>getTransactions</c> would give.</summary>
internal sealed record RecordedTransaction(Hash32 Hash, byte[] Envelope, byte[] Result, byte[] Meta)
{
    /// <summary>The result's code follows the fee, and is 0 for success, or 1 for that of a fee bump.</summary>
    public bool Successful => new XdrReader(Result.AsSpan(8)).ReadUInt32() <= 1;
}

/// <summary>Real ledgers, each a <c>LedgerCloseMetaBatch</c> of one.</summary>
internal static class RecordedLedgers
{
    private static readonly Dictionary<string, string> Passphrases = new()
    {
        ["pubnet"] = "Public Global Stellar Network ; September 2015",
        ["testnet"] = "Test SDF Network ; September 2015",
        ["loadtest"] = "load test network",
        ["applyload"] = "Apply Load",
        ["coretest"] = "(V) (;,,;) (V)",
    };

    /// <summary>Names such as <c>pubnet-63092982</c>.</summary>
    public static List<string> Names() =>
        [
            .. Directory
                .GetFiles(Repository.Recorded("ledgers"), "*.xdr.zst")
                .Select(path => Path.GetFileName(path).Split('.')[0])
                .Order(StringComparer.Ordinal),
        ];

    public static string PassphraseOf(string name) => Passphrases[name.Split('-')[0]];

    public static byte[] Batch(string name)
    {
        using var packed = new DecompressionStream(
            File.OpenRead(Repository.Recorded("ledgers", $"{name}.xdr.zst")),
            leaveOpen: false
        );
        using var batch = new MemoryStream();
        packed.CopyTo(batch);
        return batch.ToArray();
    }

    /// <summary>In the order of application. Fails unless each result has an envelope with its hash.</summary>
    public static List<RecordedTransaction> Transactions(string name)
    {
        var reader = new XdrReader(Batch(name).AsSpan(12));
        var version = reader.ReadUInt32();
        if (version > 0)
        {
            reader.Read(XdrType.LedgerCloseMetaExt);
        }

        reader.Read(XdrType.LedgerHeaderHistoryEntry);
        var network = SHA256.HashData(Encoding.UTF8.GetBytes(PassphraseOf(name)));
        var set = version == 0 ? ReadSet(ref reader) : ReadGeneralizedSet(ref reader);
        var envelopes = set.ToLookup(envelope => HashOf(envelope, network));
        var transactions = reader.ReadEach((ref item) => ReadApplied(ref item, version, envelopes));
        Assert.Null(reader.Error);
        return transactions;
    }

    private static RecordedTransaction ReadApplied(
        ref XdrReader reader,
        uint version,
        ILookup<Hash32, byte[]> envelopes
    )
    {
        if (version == 2)
        {
            reader.Read(XdrType.ExtensionPoint);
        }

        var hash = reader.ReadHash();
        var result = reader.Read(XdrType.TransactionResult).ToArray();
        reader.ReadList(XdrType.LedgerEntryChange);
        var meta = reader.Read(XdrType.TransactionMeta).ToArray();
        if (version == 2)
        {
            reader.ReadList(XdrType.LedgerEntryChange);
        }

        return new RecordedTransaction(hash, Assert.Single(envelopes[hash]), result, meta);
    }

    private static List<byte[]> ReadSet(ref XdrReader reader)
    {
        reader.ReadHash();
        return ReadEnvelopes(ref reader, lists: 1);
    }

    private static List<byte[]> ReadGeneralizedSet(ref XdrReader reader)
    {
        reader.Expect(1, "the set's version");
        reader.ReadHash();
        return [.. reader.ReadEach(ReadPhase).SelectMany(phase => phase)];
    }

    private static List<byte[]> ReadPhase(ref XdrReader reader)
    {
        var isParallel = reader.ReadUInt32() == 1;
        if (isParallel)
        {
            SkipBaseFee(ref reader);
            return ReadEnvelopes(ref reader, lists: 3);
        }

        return [.. reader.ReadEach(ReadComponent).SelectMany(component => component)];
    }

    private static List<byte[]> ReadComponent(ref XdrReader reader)
    {
        reader.Expect(0, "a component's kind");
        SkipBaseFee(ref reader);
        return ReadEnvelopes(ref reader, lists: 1);
    }

    private static void SkipBaseFee(ref XdrReader reader)
    {
        if (reader.ReadBool())
        {
            reader.ReadUInt64();
        }
    }

    /// <param name="lists">How many lists lie inside one another around the envelopes.</param>
    private static List<byte[]> ReadEnvelopes(ref XdrReader reader, int lists)
    {
        if (lists == 0)
        {
            return [reader.Read(XdrType.TransactionEnvelope).ToArray()];
        }

        return [.. reader.ReadEach((ref item) => ReadEnvelopes(ref item, lists - 1)).SelectMany(list => list)];
    }

    private static Hash32 HashOf(byte[] envelope, byte[] network)
    {
        var reader = new XdrReader(envelope);
        var signed = new XdrWriter().Fixed(network);
        _ = reader.ReadUInt32() switch
        {
            0 => signed.UInt32(2).UInt32(0).Fixed(reader.Read(XdrType.TransactionV0)),
            2 => signed.UInt32(2).Fixed(reader.Read(XdrType.Transaction)),
            _ => signed.UInt32(5).Fixed(reader.Read(XdrType.FeeBumpTransaction)),
        };
        return new Hash32(SHA256.HashData(signed.ToArray()));
    }
}
