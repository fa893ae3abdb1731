using Ingestor.Stellar;
using Ingestor.Stellar.LedgerMeta;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Calls;

/// <summary>
/// Finds the call in a transaction. What it cannot understand is noted and kept, so that no transaction stops
/// ingestion. What it makes of the rest is stored, and an audit compares it byte for byte.
/// </summary>
internal sealed class TransactionReader
{
    private readonly List<string> troubles = [];

    private TransactionReader() { }

    /// <summary>The call, or <c>null</c> if the transaction calls none of these contracts.</summary>
    public static ChainEvent? Read(in TransactionXdr transaction, ContractSet? contracts) =>
        CallTarget.Among(contracts, transaction.Envelope) is { } target ? Read(transaction, target) : null;

    /// <summary>The call in a transaction that is known to be wanted.</summary>
    public static ChainEvent Read(in TransactionXdr transaction, CallTarget target) =>
        new TransactionReader().ReadCall(transaction, target.Contract);

    private static byte[] ReadInnerHash(ref XdrReader result)
    {
        result.ReadUInt64(); // The fee that was charged.
        if ((int)result.ReadUInt32() is not (ResultCodes.FeeBumpInnerSuccess or ResultCodes.FeeBumpInnerFailed))
        {
            result.Fail("the result has no inner transaction");
        }

        return result.ReadHash().ToArray();
    }

    private ChainEvent ReadCall(in TransactionXdr transaction, Hash32? contract)
    {
        var envelope = new XdrReader(transaction.Envelope);
        CallTarget.ReadContract(ref envelope);
        var envelopeError = envelope.Error;
        var method = ReadPart("method", ref envelope, CallEnvelope.ReadMethod);
        var args = ReadPart("args", ref envelope, CallEnvelope.ReadArgs);
        var footprint = ReadPart("footprint", ref envelope, CallEnvelope.ReadFootprint);
        var innerHash = transaction.IsFeeBump ? ReadPart("inner hash", transaction.Result, ReadInnerHash) : null;

        ScVal? returnValue = null;
        List<DataChange>? changes = [];
        if (transaction.Successful)
        {
            returnValue = ReadPart("return value", transaction.Meta, CallMeta.ReadReturnValue);
            changes = ReadPart("changes", transaction.Meta, CallMeta.ReadChanges);
        }

        Undecoded? undecoded = null;
        if (troubles.Count > 0)
        {
            var cause = envelopeError is null ? string.Join("; ", troubles) : $"envelope: {envelopeError}";
            undecoded = new Undecoded(cause, transaction.ToJson());
        }

        return new ChainEvent
        {
            Id = transaction.Id,
            Type = EventType.Call,
            ClosedAt = transaction.ClosedAt,
            Contract = contract,
            TxHash = transaction.Hash,
            Successful = transaction.Successful,
            Topics = innerHash is null ? [new(method)] : [new(method), new(innerHash)],
            Value = new(new CallDetails(args, returnValue, footprint, changes, undecoded).ToBytes()),
        };
    }

    private T? ReadPart<T>(string part, ReadOnlySpan<byte> xdr, XdrPart<T> read)
        where T : class
    {
        var reader = new XdrReader(xdr);
        return ReadPart(part, ref reader, read);
    }

    /// <summary>The part, or <c>null</c> with a note of why it was not understood.</summary>
    private T? ReadPart<T>(string part, ref XdrReader reader, XdrPart<T> read)
        where T : class
    {
        var value = read(ref reader);
        if (reader.Error is null)
        {
            return value;
        }

        troubles.Add($"{part}: {reader.Error}");
        return null;
    }
}
