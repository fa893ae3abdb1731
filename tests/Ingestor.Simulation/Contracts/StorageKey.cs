using static Ingestor.Simulation.JsonText;

namespace Ingestor.Simulation;

/// <summary>The ledger key of an entry of contract data.</summary>
public sealed record StorageKey(string ContractId, Val Key, bool Temporary = false)
{
    public string Durability => Temporary ? "temporary" : "persistent";

    /// <summary>The LedgerKey, as <c>getLedgerEntries</c> takes it.</summary>
    public string Base64 => Convert.ToBase64String(Write(new Xdr().U32(6)).ToArray());

    public static StorageKey Instance(string contractId) => new(contractId, Val.InstanceKey);

    internal byte[] EntryXdr(Val value) => Write(new Xdr().U32(6).U32(0)).Raw(value.Xdr).ToArray();

    internal JsonText Json(RpcVersion version) =>
        At("contract_data", Fields(("contract", ContractId), ("key", Of(Key, version)), ("durability", Durability)));

    internal JsonText EntryJson(Val value, RpcVersion version) =>
        At(
            "contract_data",
            Fields(
                ("ext", "v0"),
                ("contract", ContractId),
                ("key", Of(Key, version)),
                ("durability", Durability),
                ("val", Of(value, version))
            )
        );

    private Xdr Write(Xdr xdr) => xdr.Address(ContractId).Raw(Key.Xdr).U32(Temporary ? 0u : 1u);
}
