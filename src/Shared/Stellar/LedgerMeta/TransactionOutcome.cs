namespace Ingestor.Stellar.LedgerMeta;

/// <summary>The codes of a transaction's result that have more after them.</summary>
internal static class ResultCodes
{
    public const int Success = 0;
    public const int Failed = -1;
    public const int FeeBumpInnerSuccess = 1;
    public const int FeeBumpInnerFailed = -13;
}

/// <summary>What a <c>TransactionResultPair</c> says.</summary>
/// <param name="Hash">For a fee bump, the outer hash.</param>
/// <param name="EventsHash">Only a successful invocation has one. It covers the return value and the events.</param>
internal readonly record struct TransactionOutcome(Hash32 Hash, bool Successful, Hash32? EventsHash)
{
    private const uint InvokeHostFunction = 24;

    public static TransactionOutcome Of(ReadOnlySpan<byte> resultPair)
    {
        var reader = new XdrReader(resultPair);
        var hash = reader.ReadHash();
        var code = ReadCode(ref reader);
        var successful = code is ResultCodes.Success or ResultCodes.FeeBumpInnerSuccess;
        if (code == ResultCodes.FeeBumpInnerSuccess)
        {
            reader.ReadHash();
            code = ReadCode(ref reader);
        }

        return new(hash, successful, code == ResultCodes.Success ? ReadEventsHash(ref reader) : null);
    }

    private static int ReadCode(ref XdrReader reader)
    {
        reader.ReadUInt64(); // The fee that was charged.
        return (int)reader.ReadUInt32();
    }

    private static Hash32? ReadEventsHash(ref XdrReader reader)
    {
        var hasAppliedOneOperation = reader.ReadUInt32() == 1 && reader.ReadUInt32() == 0;
        var hasInvoked = hasAppliedOneOperation && reader.ReadUInt32() == InvokeHostFunction;
        return hasInvoked && reader.ReadUInt32() == 0 ? reader.ReadHash() : null;
    }
}
