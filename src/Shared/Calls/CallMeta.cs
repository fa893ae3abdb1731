using Ingestor.Stellar;

namespace Ingestor.Calls;

/// <summary>
/// Reads what a successful call did from its <c>TransactionMeta</c>. Each method starts at the meta's start.
/// </summary>
internal static class CallMeta
{
    private const uint V3 = 3;
    private const uint V4 = 4;

    private enum ChangeKind : uint
    {
        Created = 0,
        Updated = 1,
        Removed = 2,
        State = 3,
        Restored = 4,
    }

    public static ScVal ReadReturnValue(ref XdrReader reader)
    {
        var version = SeekOperations(ref reader);
        reader.ReadList(version == V4 ? XdrType.OperationMetaV2 : XdrType.OperationMeta);
        reader.ReadList(XdrType.LedgerEntryChange);
        ExpectPresent(ref reader);
        reader.Read(XdrType.SorobanTransactionMetaExt);
        if (version == V4)
        {
            ExpectPresent(ref reader);
        }
        else
        {
            reader.ReadList(XdrType.ContractEvent);
        }

        return ScVal.Read(ref reader);
    }

    /// <summary>The entries of contract data that were written, in the order of their first writes.</summary>
    public static List<DataChange> ReadChanges(ref XdrReader reader)
    {
        var before = new Dictionary<DataKey, ScVal?>();
        var written = new OrderedDictionary<DataKey, ScVal?>();
        foreach (var step in ReadSteps(ref reader))
        {
            if (step.Kind is ChangeKind.Created or ChangeKind.Updated or ChangeKind.Removed)
            {
                written[step.Key] = step.Value;
            }
            else if (!written.ContainsKey(step.Key))
            {
                // A restored entry stands in for the state before. With nothing after it, it was not changed.
                before.TryAdd(step.Key, step.Value);
            }
        }

        return
        [
            .. written.Select(entry => new DataChange(entry.Key, before.GetValueOrDefault(entry.Key), entry.Value)),
        ];
    }

    /// <summary>Moves to the list of operations, and gives the meta's version.</summary>
    private static uint SeekOperations(ref XdrReader reader)
    {
        var version = reader.ReadUInt32();
        if (version is not (V3 or V4))
        {
            reader.Fail("the meta is neither v3 nor v4");
        }

        reader.Read(XdrType.ExtensionPoint);
        reader.ReadList(XdrType.LedgerEntryChange);
        return version;
    }

    private static void ExpectPresent(ref XdrReader reader)
    {
        if (!reader.ReadBool())
        {
            reader.Fail("the meta has none");
        }
    }

    private static List<Step> ReadSteps(ref XdrReader reader)
    {
        var version = SeekOperations(ref reader);
        var steps = new List<Step>();
        for (var operations = reader.ReadCount(); operations > 0; operations--)
        {
            if (version == V4)
            {
                reader.Read(XdrType.ExtensionPoint);
            }

            steps.AddRange(reader.ReadEach(ReadStep).OfType<Step>());

            // The last operation's events are left unread, so that one of an unknown kind does not cost the changes.
            if (version == V4 && operations > 1)
            {
                reader.ReadList(XdrType.ContractEvent);
            }
        }

        return steps;
    }

    /// <summary>One <c>LedgerEntryChange</c>, or <c>null</c> if its entry is not contract data.</summary>
    private static Step? ReadStep(ref XdrReader reader)
    {
        var kind = (ChangeKind)reader.ReadUInt32();
        switch (kind)
        {
            case ChangeKind.Removed:
                return ReadRemoval(ref reader);
            case ChangeKind.Created or ChangeKind.Updated or ChangeKind.State or ChangeKind.Restored:
                reader.ReadUInt32(); // The ledger that last changed the entry.
                var step = ReadEntryData(ref reader, kind);
                reader.Read(XdrType.LedgerEntryExt);
                return step;
            default:
                reader.FailUnknown(XdrType.LedgerEntryChange, (uint)kind);
                return null;
        }
    }

    private static Step? ReadRemoval(ref XdrReader reader)
    {
        if (!LedgerKeys.TryEnterContractData(ref reader))
        {
            reader.Read(XdrType.LedgerKey);
            return null;
        }

        return new Step(ChangeKind.Removed, LedgerKeys.ReadDataKey(ref reader), Value: null);
    }

    private static Step? ReadEntryData(ref XdrReader reader, ChangeKind kind)
    {
        if (!LedgerKeys.TryEnterContractData(ref reader))
        {
            reader.Read(XdrType.LedgerEntryData);
            return null;
        }

        reader.Read(XdrType.ExtensionPoint);
        var key = LedgerKeys.ReadDataKey(ref reader);
        return new Step(kind, key, ScVal.Read(ref reader));
    }

    /// <param name="Value"><c>null</c> for a removal.</param>
    private sealed record Step(ChangeKind Kind, DataKey Key, ScVal? Value);
}
