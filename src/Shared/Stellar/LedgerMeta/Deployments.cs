namespace Ingestor.Stellar.LedgerMeta;

/// <summary>Reads which contracts a transaction has deployed.</summary>
internal static class Deployments
{
    private const uint Created = 0;
    private const uint ContractData = 6;

    /// <summary>The contracts whose instances an operation has created. One that it only restored is not among them.</summary>
    /// <exception cref="FormatException">The bytes are no <c>TransactionMeta</c> that can hold a contract.</exception>
    public static List<Hash32> In(ReadOnlySpan<byte> transactionMeta, int operation)
    {
        var reader = new XdrReader(transactionMeta);
        var version = new XdrReader(transactionMeta).ReadUInt32();
        if (version is not (MetaVersions.WithContractEvents or MetaVersions.WithAllEvents))
        {
            throw new FormatException($"its meta has version {version}");
        }

        var deployed = new List<Hash32>();
        var operations = MetaReader.SeekOperations(ref reader);
        for (var index = 0; index < operations && index <= operation; index++)
        {
            if (index < operation)
            {
                reader.Read(version == MetaVersions.WithAllEvents ? XdrType.OperationMetaV2 : XdrType.OperationMeta);
                continue;
            }

            if (version == MetaVersions.WithAllEvents)
            {
                reader.Read(XdrType.ExtensionPoint);
            }

            for (var left = reader.ReadCount(); left > 0; left--)
            {
                if (InstanceCreatedBy(new(reader.Read(XdrType.LedgerEntryChange))) is { } contract)
                {
                    deployed.Add(contract);
                }
            }
        }

        return reader.Error is { } error ? throw new FormatException($"its meta cannot be read: {error}") : deployed;
    }

    private static Hash32? InstanceCreatedBy(XdrReader change)
    {
        var kind = change.ReadUInt32();
        change.ReadUInt32(); // The ledger that last changed the entry.
        if (kind != Created || change.ReadUInt32() != ContractData)
        {
            return null;
        }

        change.ReadUInt32(); // The extension.
        var owner = ScAddress.Read(ref change).Key;
        var isInstance = owner.Kind == AddressKind.Contract && change.ReadKind() == ScValKind.LedgerKeyContractInstance;
        return isInstance ? owner.Key : null;
    }
}
