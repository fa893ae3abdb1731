using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Calls;

/// <summary>
/// Finds the call in a transaction. What it cannot understand is noted and kept, so that no transaction stops
/// ingestion. What it makes of the rest is stored, and an audit compares it byte for byte.
/// </summary>
internal sealed class TransactionReader
{
    private const int FeeBumpInnerSuccess = 1;
    private const int FeeBumpInnerFailed = -13;

    private readonly List<string> troubles = [];

    private TransactionReader() { }

    /// <summary>The call, or <c>null</c> if the transaction calls none of these contracts.</summary>
    public static ChainEvent? Read(in TransactionXdr transaction, ContractSet? contracts)
    {
        var envelope = new XdrReader(transaction.Envelope);
        var contract = CallEnvelope.ReadCalledContract(ref envelope);
        if (envelope.Error is not null)
        {
            return ReadWithoutEnvelope(transaction, envelope, contracts);
        }

        var isWanted = contract is { } called && (contracts is null || contracts.Contains(called));
        return isWanted ? new TransactionReader().ReadCall(transaction, envelope, contract) : null;
    }

    /// <summary>An envelope that cannot be read may still be a call of a watched contract, if it names one.</summary>
    private static ChainEvent? ReadWithoutEnvelope(
        in TransactionXdr transaction,
        XdrReader envelope,
        ContractSet? contracts
    )
    {
        if (contracts is null)
        {
            return new TransactionReader().ReadCall(transaction, envelope, contract: null);
        }

        Span<byte> id = stackalloc byte[Hash32.Size];
        foreach (var contract in contracts.Ids)
        {
            contract.CopyTo(id);
            if (transaction.Envelope.IndexOf(id) >= 0)
            {
                return new TransactionReader().ReadCall(transaction, envelope, contract);
            }
        }

        return null;
    }

    private static byte[] ReadInnerHash(ref XdrReader result)
    {
        result.ReadUInt64(); // The fee that was charged.
        if ((int)result.ReadUInt32() is not (FeeBumpInnerSuccess or FeeBumpInnerFailed))
        {
            result.Fail("the result has no inner transaction");
        }

        return result.ReadHash().ToArray();
    }

    /// <param name="envelope">Stands after the called contract, or has failed.</param>
    private ChainEvent ReadCall(in TransactionXdr transaction, XdrReader envelope, Hash32? contract)
    {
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
