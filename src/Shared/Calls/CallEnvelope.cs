using Ingestor.Stellar;

namespace Ingestor.Calls;

/// <summary>
/// Reads a call from a <c>TransactionEnvelope</c>. Its parts lie one after another, so the methods are called in the
/// order in which they stand here, each where the one before left the reader.
/// </summary>
internal static class CallEnvelope
{
    private const uint LegacyEnvelope = 0;
    private const uint PlainEnvelope = 2;
    private const uint FeeBumpEnvelope = 5;
    private const uint InvokeHostFunction = 24;
    private const uint WithSorobanData = 1;

    private enum HostFunction : uint
    {
        InvokeContract = 0,
        CreateContract = 1,
        UploadWasm = 2,
        CreateContractV2 = 3,
    }

    public static bool IsFeeBump(ReadOnlySpan<byte> envelope) =>
        new XdrReader(envelope).ReadUInt32() == FeeBumpEnvelope;

    /// <summary>
    /// The contract, or <c>null</c> if the transaction makes no call. It reads no further than it must.
    /// </summary>
    public static Hash32? ReadCalledContract(ref XdrReader reader)
    {
        if (!SeekTransaction(ref reader) || !SeekHostFunction(ref reader))
        {
            return null;
        }

        var function = (HostFunction)reader.ReadUInt32();
        if (function is HostFunction.CreateContract or HostFunction.UploadWasm or HostFunction.CreateContractV2)
        {
            return null;
        }

        if (function != HostFunction.InvokeContract)
        {
            reader.FailUnknown(XdrType.HostFunction, (uint)function);
            return null;
        }

        var address = ScAddress.Read(ref reader);
        if (address is not { Key.Kind: AddressKind.Contract, MuxedId: null })
        {
            reader.Fail("contract_address is no contract");
            return null;
        }

        return address.Key.Key;
    }

    /// <summary>The method's name, as the XDR of a symbol.</summary>
    public static byte[] ReadMethod(ref XdrReader reader) =>
        new XdrWriter().Kind(ScValKind.Symbol).Variable(reader.ReadVariable()).ToArray();

    public static List<ScVal> ReadArgs(ref XdrReader reader) => reader.ReadEach(ScVal.Read);

    public static Footprint ReadFootprint(ref XdrReader reader)
    {
        reader.ReadList(XdrType.SorobanAuthorizationEntry);
        reader.Expect(WithSorobanData, "the transaction's extension");
        reader.Read(XdrType.SorobanTransactionDataExt);
        var readOnly = reader.ReadEach(LedgerKeys.Read);
        var readWrite = reader.ReadEach(LedgerKeys.Read);
        return new Footprint(readOnly, readWrite);
    }

    /// <summary>Moves to the transaction, or to the one inside a fee bump. False if it cannot hold a call.</summary>
    private static bool SeekTransaction(ref XdrReader reader)
    {
        var kind = reader.ReadUInt32();
        switch (kind)
        {
            case LegacyEnvelope:
                return false;
            case PlainEnvelope:
                return true;
            case FeeBumpEnvelope:
                reader.Read(XdrType.MuxedAccount);
                reader.ReadUInt64(); // The fee.
                reader.Expect(PlainEnvelope, "the kind of a fee bump's inner envelope");
                return true;
            default:
                reader.FailUnknown(XdrType.TransactionEnvelope, kind);
                return false;
        }
    }

    /// <summary>Moves to the transaction's host function. False if it has none.</summary>
    private static bool SeekHostFunction(ref XdrReader reader)
    {
        reader.Read(XdrType.MuxedAccount);
        reader.ReadUInt32(); // The fee.
        reader.ReadUInt64(); // The sequence number.
        reader.Read(XdrType.Preconditions);
        reader.Read(XdrType.Memo);

        // A Soroban transaction has exactly one operation.
        if (reader.ReadCount() != 1)
        {
            return false;
        }

        if (reader.ReadBool())
        {
            reader.Read(XdrType.MuxedAccount);
        }

        return reader.ReadUInt32() == InvokeHostFunction;
    }
}
