using System.Security.Cryptography;

namespace Ingestor.Stellar.LedgerMeta;

/// <summary>A <c>LedgerHeaderHistoryEntry</c> whose hash is that of its header.</summary>
/// <param name="ResultsHash">The hash of all the transactions' results.</param>
internal readonly record struct HeaderEntry(LedgerHeader Header, Hash32 ResultsHash)
{
    public static HeaderEntry Read(ref XdrReader reader)
    {
        var hash = reader.ReadHash();
        var xdr = reader.Read(XdrType.LedgerHeader);
        reader.Read(XdrType.LedgerHeaderHistoryEntryExt);

        var fields = new XdrReader(xdr);
        var protocol = fields.ReadUInt32();
        var previousHash = fields.ReadHash();
        var consensus = new XdrReader(fields.Read(XdrType.StellarValue));
        consensus.ReadHash(); // That of the transaction set.
        var closedAt = consensus.ReadUInt64();
        var resultsHash = fields.ReadHash();
        fields.ReadHash(); // That of the bucket list.
        var sequence = fields.ReadUInt32();

        if (new Hash32(SHA256.HashData(xdr)) != hash)
        {
            reader.Fail($"it says that it is ledger {sequence}, but does not have the hash that comes with it");
        }
        else if (sequence is 0 or > EventId.MaxLedger || closedAt > uint.MaxValue || protocol > int.MaxValue)
        {
            reader.Fail($"its sequence {sequence}, close time {closedAt} or protocol {protocol} is out of range");
        }

        return new(new LedgerHeader(sequence, (long)closedAt, (int)protocol, hash, previousHash), resultsHash);
    }
}
