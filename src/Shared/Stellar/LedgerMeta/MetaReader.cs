namespace Ingestor.Stellar.LedgerMeta;

internal static class MetaVersions
{
    /// <summary>The first with the events of contract calls.</summary>
    public const uint WithContractEvents = 3;

    /// <summary>The first with those of fees and of classic operations too.</summary>
    public const uint WithAllEvents = 4;
}

/// <summary>The parts of a <c>TransactionMeta</c>, as XDR. One that the meta lacks is empty.</summary>
internal ref struct MetaParts
{
    public uint Version { get; set; }

    /// <summary>All of it.</summary>
    public ReadOnlySpan<byte> Xdr { get; set; }

    public ReadOnlySpan<byte> ReturnValue { get; set; }

    /// <summary>The list of the first operation's events.</summary>
    public ReadOnlySpan<byte> Events { get; set; }

    /// <summary>The list of diagnostic events.</summary>
    public ReadOnlySpan<byte> Diagnostics { get; set; }
}

/// <summary>Walks a transaction's meta, and shows its events and its operations' changes to those who take them.</summary>
internal sealed class MetaReader(EventCollector events, CodeFinder code)
{
    /// <param name="order">The transaction's place in its ledger, from 1.</param>
    public MetaParts Read(scoped ref XdrReader reader, int order, TransactionOutcome outcome)
    {
        var start = reader.Remaining;
        var parts = new MetaParts { Version = new XdrReader(start).ReadUInt32() };
        events.StartTransaction(order, outcome);
        switch (parts.Version)
        {
            case MetaVersions.WithContractEvents:
                ReadV3(ref reader, ref parts);
                break;
            case MetaVersions.WithAllEvents:
                ReadV4(ref reader, ref parts);
                break;
            default:
                // The earlier versions have no events, and the walker refuses a later one.
                reader.Read(XdrType.TransactionMeta);
                break;
        }

        parts.Xdr = reader.Since(start);
        return parts;
    }

    /// <summary>Moves to the first operation, and gives their number.</summary>
    public static int SeekOperations(ref XdrReader reader)
    {
        reader.ReadUInt32(); // The version.
        reader.Read(XdrType.ExtensionPoint);
        reader.ReadList(XdrType.LedgerEntryChange);
        return reader.ReadCount();
    }

    private void ReadV3(ref XdrReader reader, ref MetaParts parts)
    {
        for (var left = SeekOperations(ref reader); left > 0; left--)
        {
            code.ReadChanges(ref reader);
        }

        reader.ReadList(XdrType.LedgerEntryChange);
        if (reader.ReadBool())
        {
            reader.Read(XdrType.SorobanTransactionMetaExt);
            parts.Events = events.ReadOfOperation(ref reader, operation: 0);
            parts.ReturnValue = reader.Read(XdrType.ScVal);
            parts.Diagnostics = reader.ReadList(XdrType.DiagnosticEvent);
        }
    }

    private void ReadV4(ref XdrReader reader, ref MetaParts parts)
    {
        var operations = SeekOperations(ref reader);
        for (var operation = 0; operation < operations; operation++)
        {
            reader.Read(XdrType.ExtensionPoint);
            code.ReadChanges(ref reader);
            var list = events.ReadOfOperation(ref reader, operation);
            if (operation == 0)
            {
                parts.Events = list;
            }
        }

        reader.ReadList(XdrType.LedgerEntryChange);
        if (reader.ReadBool())
        {
            reader.Read(XdrType.SorobanTransactionMetaExt);
            parts.ReturnValue = reader.ReadBool() ? reader.Read(XdrType.ScVal) : default;
        }

        events.ReadOfTransaction(ref reader);
        parts.Diagnostics = reader.ReadList(XdrType.DiagnosticEvent);
    }
}
