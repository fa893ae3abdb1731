namespace Ingestor.Stellar.Specs;

/// <summary>
/// The way from a contract to its Wasm through <c>getLedgerEntries</c>: the key of each step, and a reader for the
/// entry's <c>xdr</c>. A reader gives null for bytes that are not such an entry.
/// </summary>
internal static class ContractEntries
{
    private const uint ContractData = 6;
    private const uint ContractCode = 7;
    private const uint Persistent = 1;
    private const int CodeCostInputsSize = 48;

    public static byte[] InstanceKey(Hash32 contract) =>
        DataKey(new ScAddress(new AddressKey(AddressKind.Contract, contract)))
            .Kind(ScValKind.LedgerKeyContractInstance)
            .UInt32(Persistent)
            .ToArray();

    /// <summary>
    /// The owner's entry that says which Wasm an <see cref="ExecutableKind.ExternalRef"/> stands for at present.
    /// </summary>
    public static byte[] ExternalRefKey(ContractExecutable reference) =>
        DataKey(reference.Owner)
            .Kind(ScValKind.ExecutableTag)
            .Variable(reference.Tag.Span)
            .UInt32(Persistent)
            .ToArray();

    public static byte[] CodeKey(Hash32 wasmHash) => new XdrWriter().UInt32(ContractCode).Hash(wasmHash).ToArray();

    /// <summary>
    /// Reads the entry under <see cref="InstanceKey"/>. The instance's storage is not read, so a newer protocol's
    /// values in it do no harm.
    /// </summary>
    public static ContractExecutable? ReadExecutable(ReadOnlySpan<byte> entry)
    {
        var reader = ValueOf(entry, ScValKind.ContractInstance);
        var executable = ContractExecutable.Read(ref reader);
        return reader.Error is null ? executable : null;
    }

    /// <summary>Reads a token's metadata from the entry under <see cref="InstanceKey"/>.</summary>
    public static TokenMetadata? ReadToken(ReadOnlySpan<byte> entry)
    {
        var reader = ValueOf(entry, ScValKind.ContractInstance);
        ContractExecutable.Read(ref reader);
        return TokenLayouts.Read(reader);
    }

    /// <summary>Reads the entry under <see cref="ExternalRefKey"/>.</summary>
    public static Hash32? ReadWasmHash(ReadOnlySpan<byte> entry)
    {
        var reader = ValueOf(entry, ScValKind.Bytes);
        return reader.ReadVariable() is { Length: Hash32.Size } hash ? new Hash32(hash) : null;
    }

    /// <summary>Reads the entry under <see cref="CodeKey"/>.</summary>
    public static byte[]? ReadWasm(ReadOnlySpan<byte> entry)
    {
        var reader = new XdrReader(entry);
        reader.Expect(ContractCode, "the entry's type");
        if (reader.ReadBool())
        {
            reader.ReadFixed(CodeCostInputsSize);
        }

        reader.ReadHash();
        var wasm = reader.ReadVariable();
        reader.ExpectEnd();
        return reader.Error is null ? wasm.ToArray() : null;
    }

    private static XdrWriter DataKey(ScAddress owner) => owner.WriteTo(new XdrWriter().UInt32(ContractData));

    /// <summary>A reader at the body of a contract-data entry's value.</summary>
    private static XdrReader ValueOf(ReadOnlySpan<byte> entry, ScValKind kind)
    {
        var reader = new XdrReader(entry);
        reader.Expect(ContractData, "the entry's type");
        reader.Expect(0, "the entry's extension");
        ScAddress.Read(ref reader);
        ScValScanner.ReadValue(ref reader);
        reader.Expect(Persistent, "the entry's durability");
        reader.Expect((uint)kind, "the value's kind");
        return reader;
    }
}
