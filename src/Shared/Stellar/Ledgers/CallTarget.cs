namespace Ingestor.Stellar.Ledgers;

/// <summary>The kinds of <c>TransactionEnvelope</c>. The numbers are XDR's.</summary>
internal enum EnvelopeKind : uint
{
    Legacy = 0,
    Plain = 2,
    FeeBump = 5,
}

/// <summary>Whom a transaction calls, by its envelope.</summary>
/// <param name="Contract"><c>null</c> if the envelope cannot be read, and no list of contracts gave a hint.</param>
internal readonly record struct CallTarget(Hash32? Contract)
{
    private const uint InvokeHostFunction = 24;

    private enum HostFunction : uint
    {
        InvokeContract = 0,
        CreateContract = 1,
        UploadWasm = 2,
        CreateContractV2 = 3,
    }

    /// <summary>The target, or <c>null</c> if the transaction calls none of these contracts.</summary>
    public static CallTarget? Among(ContractSet? contracts, ReadOnlySpan<byte> envelope)
    {
        var reader = new XdrReader(envelope);
        var contract = ReadContract(ref reader);
        if (reader.Error is not null)
        {
            return contracts is null ? new CallTarget(Contract: null) : FirstNamed(contracts, envelope);
        }

        var isWanted = contract is { } called && (contracts is null || contracts.Contains(called));
        return isWanted ? new CallTarget(contract) : null;
    }

    /// <summary>
    /// The contract, or <c>null</c> if the transaction makes no call. It reads no further than it must.
    /// </summary>
    public static Hash32? ReadContract(ref XdrReader reader)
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

    /// <summary>An envelope that cannot be read may still be a call of a watched contract, if it names one.</summary>
    private static CallTarget? FirstNamed(ContractSet contracts, ReadOnlySpan<byte> envelope)
    {
        Span<byte> id = stackalloc byte[Hash32.Size];
        foreach (var contract in contracts.Ids)
        {
            contract.CopyTo(id);
            if (envelope.IndexOf(id) >= 0)
            {
                return new CallTarget(contract);
            }
        }

        return null;
    }

    /// <summary>Moves to the transaction, or to the one inside a fee bump. False if it cannot hold a call.</summary>
    private static bool SeekTransaction(ref XdrReader reader)
    {
        var kind = (EnvelopeKind)reader.ReadUInt32();
        switch (kind)
        {
            case EnvelopeKind.Legacy:
                return false;
            case EnvelopeKind.Plain:
                return true;
            case EnvelopeKind.FeeBump:
                reader.Read(XdrType.MuxedAccount);
                reader.ReadUInt64(); // The fee.
                reader.Expect((uint)EnvelopeKind.Plain, "the kind of a fee bump's inner envelope");
                return true;
            default:
                reader.FailUnknown(XdrType.TransactionEnvelope, (uint)kind);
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
