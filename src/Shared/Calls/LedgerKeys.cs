using System.Text.Json.Nodes;
using Ingestor.Stellar;

namespace Ingestor.Calls;

/// <summary>
/// Reads the keys of ledger entries. A key that is not of contract data is stored as the XDR-JSON written here, so that
/// text must not change.
/// </summary>
internal static class LedgerKeys
{
    private enum EntryKind : uint
    {
        Account = 0,
        TrustLine = 1,
        ContractData = 6,
        ContractCode = 7,
    }

    private enum AssetKind : uint
    {
        Native = 0,
        ShortCode = 1,
        LongCode = 2,
        PoolShare = 3,
    }

    /// <summary>Reads a <c>LedgerKey</c> of one of the four kinds that Core allows in a footprint.</summary>
    public static FootprintKey Read(ref XdrReader reader)
    {
        if (TryEnterContractData(ref reader))
        {
            return new FootprintKey(ReadDataKey(ref reader), Json: null);
        }

        return new FootprintKey(Data: null, ReadOtherKey(ref reader).ToJsonString());
    }

    /// <summary>Moves past the kind of a key or of an entry if that is contract data, and otherwise stays.</summary>
    public static bool TryEnterContractData(ref XdrReader reader)
    {
        var ahead = reader;
        if ((EntryKind)ahead.ReadUInt32() != EntryKind.ContractData)
        {
            return false;
        }

        reader = ahead;
        return true;
    }

    /// <summary>Reads the three fields that a key of contract data and its entry share.</summary>
    public static DataKey ReadDataKey(ref XdrReader reader)
    {
        const uint Temporary = 0;
        const uint Persistent = 1;
        var owner = ScAddress.Read(ref reader);
        var key = ScVal.Read(ref reader);
        var durability = reader.ReadUInt32();
        if (durability is not (Temporary or Persistent))
        {
            reader.FailUnknown(XdrType.ContractDataDurability, durability);
        }

        return new DataKey(owner, durability == Temporary, key);
    }

    private static JsonObject ReadOtherKey(ref XdrReader reader)
    {
        var kind = (EntryKind)reader.ReadUInt32();
        switch (kind)
        {
            case EntryKind.Account:
                return Tagged("account", new JsonObject { ["account_id"] = ReadAccount(ref reader) });
            case EntryKind.TrustLine:
                var holder = ReadAccount(ref reader);
                return Tagged(
                    "trustline",
                    new JsonObject { ["account_id"] = holder, ["asset"] = ReadAsset(ref reader) }
                );
            case EntryKind.ContractCode:
                return Tagged("contract_code", new JsonObject { ["hash"] = reader.ReadHash().ToString() });
            default:
                reader.FailUnknown(XdrType.LedgerKey, (uint)kind);
                return [];
        }
    }

    private static JsonNode ReadAsset(ref XdrReader reader)
    {
        var kind = (AssetKind)reader.ReadUInt32();
        switch (kind)
        {
            case AssetKind.Native:
                return "native";
            case AssetKind.ShortCode:
                return Tagged("credit_alphanum4", ReadCodeAndIssuer(ref reader, codeSize: 4));
            case AssetKind.LongCode:
                return Tagged("credit_alphanum12", ReadCodeAndIssuer(ref reader, codeSize: 12));
            case AssetKind.PoolShare:
                return Tagged("pool_share", new AddressKey(AddressKind.LiquidityPool, reader.ReadHash()).ToString());
            default:
                reader.FailUnknown(XdrType.TrustLineAsset, (uint)kind);
                return new JsonObject();
        }
    }

    private static JsonObject ReadCodeAndIssuer(ref XdrReader reader, int codeSize)
    {
        var code = XdrJsonText.Escape(reader.ReadFixed(codeSize).TrimEnd((byte)0));
        return new JsonObject { ["asset_code"] = code, ["issuer"] = ReadAccount(ref reader) };
    }

    private static string ReadAccount(ref XdrReader reader)
    {
        reader.Expect(0, "an account's key type");
        return new AddressKey(AddressKind.Account, reader.ReadHash()).ToString();
    }

    private static JsonObject Tagged(string kind, JsonNode body) => new() { [kind] = body };
}
