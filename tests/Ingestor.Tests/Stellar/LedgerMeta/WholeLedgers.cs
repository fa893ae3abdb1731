using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Ingestor.Sources.Rpc.Events;
using Ingestor.Stellar;
using Ingestor.Stellar.LedgerMeta;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Tests.Stellar.LedgerMeta;

/// <summary>Questions for the reader, and ways to compare its answers and to change a ledger's bytes.</summary>
internal static class WholeLedgers
{
    public const string Pubnet = "Public Global Stellar Network ; September 2015";

    public static Hash32 Absent { get; } = HashOf("a contract that no ledger has"u8);

    public static LedgerQuestion AllEvents { get; } = new(Pubnet, Selection.Everything, Calls: null);

    public static LedgerQuestion EventsOf(params IEnumerable<Hash32> contracts) =>
        new(Pubnet, new Selection(new ContractSet(contracts)), Calls: null);

    public static Hash32 HashOf(ReadOnlySpan<byte> bytes) => new(SHA256.HashData(bytes));

    /// <summary>The <c>LedgerCloseMeta</c> of a recorded ledger.</summary>
    public static byte[] Recorded(string name) => RecordedLedgers.Batch(name)[12..];

    public static byte[] Batch(uint first, uint last, params byte[][] ledgers) =>
        [
            .. new XdrWriter().UInt32(first).UInt32(last).UInt32((uint)ledgers.Length).ToArray(),
            .. ledgers.SelectMany(ledger => ledger),
        ];

    public static string Refusal(byte[] ledger, LedgerQuestion question) =>
        Assert.Throws<BadLedgerException>(() => LedgerMetaReader.Read(ledger, question)).Message;

    /// <summary>What the archive makes of these events when a node sends them.</summary>
    public static List<ChainEvent> FromRpc(JsonNode events)
    {
        var json = new Utf8JsonReader(Encoding.UTF8.GetBytes(events.ToJsonString()));
        json.Read();
        var reader = new RpcEventReader();
        var read = reader.ReadAll(ref json);
        Assert.Empty(reader.Unreadable);
        return read;
    }

    /// <summary>All that is stored of each event, as text.</summary>
    public static List<string> Lines(this IEnumerable<ChainEvent> events) =>
        [
            .. events.Select(e =>
                $"{e.Id} {e.Type} {e.ClosedAt} {e.StoredAt} {e.Contract} {e.TxHash} {e.Successful} "
                + $"{string.Join(',', e.Topics)} {e.Value}"
            ),
        ];

    /// <summary>Gives the header the hash of these results, and the entry the hash of that header.</summary>
    public static byte[] WithResults(byte[] ledger, IReadOnlyList<RecordedTransaction> transactions)
    {
        var results = new XdrWriter().UInt32((uint)transactions.Count);
        foreach (var transaction in transactions)
        {
            results.Hash(transaction.Hash).Fixed(transaction.Result);
        }

        var reader = new XdrReader(ledger);
        if (reader.ReadUInt32() > 0)
        {
            reader.Read(XdrType.LedgerCloseMetaExt);
        }

        var changed = ledger.ToArray();
        var entry = changed.AsSpan(ledger.Length - reader.Remaining.Length);
        var header = entry.Slice(Hash32.Size, XdrWalker.Measure(XdrType.LedgerHeader, entry[Hash32.Size..], 1));
        var afterLink = header[(4 + Hash32.Size)..];
        HashOf(results.ToArray()).CopyTo(afterLink[XdrWalker.Measure(XdrType.StellarValue, afterLink, 1)..]);
        HashOf(header).CopyTo(entry);
        return changed;
    }

    /// <summary>Changes one bit at the end of the first place where some bytes occur.</summary>
    public static byte[] Garbled(byte[] ledger, ReadOnlySpan<byte> part)
    {
        var at = ledger.AsSpan().IndexOf(part);
        Assert.True(at >= 0);
        var changed = ledger.ToArray();
        changed[at + part.Length - 1] ^= 1;
        return changed;
    }

    public static byte[] WithWord(byte[] ledger, int at, uint word)
    {
        var changed = ledger.ToArray();
        BinaryPrimitives.WriteUInt32BigEndian(changed.AsSpan(at), word);
        return changed;
    }
}
