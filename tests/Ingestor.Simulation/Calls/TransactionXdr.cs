using System.Security.Cryptography;

namespace Ingestor.Simulation;

/// <summary>
/// A transaction's envelope, result and meta as XDR: meta v3 up to v22, and v4 after. It is the same transaction that
/// <see cref="TransactionJson"/> writes.
/// </summary>
internal sealed class TransactionXdr(SimTransaction transaction, uint ledger, RpcVersion version)
{
    private const uint None = 0;
    private const uint Present = 1;
    private const uint PlainEnvelope = 2;
    private const uint FeeBumpEnvelope = 5;
    private const uint Payment = 1;
    private const uint InvokeHostFunction = 24;

    private readonly TransactionParts parts = new(transaction, version);

    /// <summary>Whole entry changes, of code and instances, that its first operation makes besides its own.</summary>
    public IReadOnlyList<byte[]> FurtherChanges { get; init; } = [];

    public IEnumerable<(string, JsonText)> Members()
    {
        yield return ("envelopeXdr", Base64(WriteEnvelope));
        yield return ("resultXdr", Base64(WriteResult));
        yield return ("resultMetaXdr", Base64(WriteMeta));
    }

    /// <summary>The transaction with the hashes that its envelope has on a network.</summary>
    public SimTransaction Hashed(string passphrase)
    {
        var network = Addresses.Hash(passphrase);
        var inner = HashOf(WritePlainTransaction);
        return transaction with { Hash = transaction.FeeBump ? HashOf(WriteFeeBump) : inner, InnerHash = inner };

        string HashOf(Action<Xdr> write)
        {
            var signed = new Xdr().Raw(network);
            write(signed);
            return Convert.ToHexStringLower(SHA256.HashData(signed.ToArray()));
        }
    }

    /// <summary>What the result of a successful call holds: the hash of its return value and its events.</summary>
    public byte[] InvocationHash() =>
        SHA256.HashData(new Xdr().Raw(transaction.Call!.ReturnValue.Xdr).List(parts.EventsOf(0), WriteEvent).ToArray());

    public void WriteEnvelope(Xdr xdr)
    {
        if (transaction.FeeBump)
        {
            WriteFeeBump(xdr);
        }
        else
        {
            WritePlainTransaction(xdr);
        }

        WriteSignatures(xdr);
    }

    public void WriteResultPair(Xdr xdr) => WriteResult(xdr.Raw(Convert.FromHexString(transaction.Hash!)));

    public void WriteMeta(Xdr xdr)
    {
        if (parts.IsCurrent)
        {
            WriteMetaV4(xdr);
        }
        else
        {
            WriteMetaV3(xdr);
        }
    }

    private static JsonText Base64(Action<Xdr> write)
    {
        var xdr = new Xdr();
        write(xdr);
        return new JsonText($"\"{Convert.ToBase64String(xdr.ToArray())}\"");
    }

    private static void WriteAccount(Xdr xdr, string account)
    {
        ReadOnlySpan<byte> payload = Addresses.Payload(account);
        if (account[0] == 'M')
        {
            xdr.U32(0x100).Raw(payload[32..]).Raw(payload[..32]);
        }
        else
        {
            xdr.U32(0).Raw(payload);
        }
    }

    private static void WriteSignatures(Xdr xdr) => xdr.U32(1).Raw(new byte[4]).Var(new byte[64]);

    private static void WriteFeesCharged(Xdr xdr) => xdr.U32(1).U32(None).U64(40).U64(10).U64(0);

    private static void WriteEvent(Xdr xdr, SimEvent emitted)
    {
        xdr.U32(None);
        if (emitted.ContractId is null)
        {
            xdr.U32(None);
        }
        else
        {
            xdr.U32(Present).Raw(Addresses.Payload(emitted.ContractId));
        }

        xdr.U32(emitted.Type == "system" ? 0u : 1u).U32(0);
        xdr.List(emitted.Topics, WriteValue).Raw(emitted.Value.Xdr);
    }

    private static void WriteFeeEvent(Xdr xdr, SimEvent emitted)
    {
        uint stage = emitted.Stage switch
        {
            EventStage.BeforeAllTransactions => 0,
            EventStage.AfterTransaction => 1,
            _ => 2,
        };
        WriteEvent(xdr.U32(stage), emitted);
    }

    private static void WriteValue(Xdr xdr, Val value) => xdr.Raw(value.Xdr);

    private static void WriteKey(Xdr xdr, StorageKey key) => xdr.Raw(Convert.FromBase64String(key.Base64));

    private void WriteFeeBump(Xdr xdr)
    {
        WriteAccount(xdr.U32(FeeBumpEnvelope), TransactionParts.Sponsor);
        WritePlainTransaction(xdr.U64(200));
        WriteSignatures(xdr);
        xdr.U32(None);
    }

    private void WritePlainTransaction(Xdr xdr)
    {
        WriteAccount(xdr.U32(PlainEnvelope), transaction.Source);

        // The fee and the sequence number, no conditions and no memo.
        xdr.U32(100).U64((ulong)(transaction.SequenceNumber ?? ledger)).U32(None).U32(None);
        xdr.List(parts.Operations, (list, _) => WriteOperation(list));
        WriteResources(xdr);
    }

    private void WriteOperation(Xdr xdr)
    {
        xdr.U32(None);
        if (transaction.Call is { } call)
        {
            xdr.U32(InvokeHostFunction).U32(0).Address(call.ContractId).Text(call.Method);
            xdr.List(call.Args, WriteValue).U32(None);
        }
        else
        {
            // One stroop, to the sender.
            WriteAccount(xdr.U32(Payment), transaction.Source);
            xdr.U32(0).U64(1);
        }
    }

    private void WriteResources(Xdr xdr)
    {
        if (transaction.Call is not { } call)
        {
            xdr.U32(None);
            return;
        }

        xdr.U32(1);
        if (parts.ArchivedEntries is { Count: > 0 } archived)
        {
            xdr.U32(1).List(archived, (list, index) => list.U32((uint)index));
        }
        else
        {
            xdr.U32(None);
        }

        xdr.List(call.ReadOnly, WriteKey).List(call.ReadWrite, WriteKey);

        // Instructions, bytes read, bytes written, and the fee for them.
        xdr.U32(1_000_000).U32(0).U32(256).U64(50);
    }

    private void WriteResult(Xdr xdr)
    {
        if (!transaction.FeeBump)
        {
            WritePlainResult(xdr);
            return;
        }

        xdr.U64(100).I32(transaction.Successful ? 1 : -13).Raw(Convert.FromHexString(transaction.InnerHash!));
        WritePlainResult(xdr);
        xdr.U32(None);
    }

    private void WritePlainResult(Xdr xdr)
    {
        xdr.U64(100).I32(transaction.Successful ? 0 : -1);
        xdr.List(parts.Operations, (list, _) => WriteOperationResult(list)).U32(None);
    }

    private void WriteOperationResult(Xdr xdr)
    {
        // The code of a payment that is underfunded is also that of a call that trapped.
        xdr.U32(0).U32(transaction.Call is null ? Payment : InvokeHostFunction).I32(transaction.Successful ? 0 : -2);
        if (transaction is { Call: not null, Successful: true })
        {
            xdr.Raw(InvocationHash());
        }
    }

    private void WriteMetaV3(Xdr xdr)
    {
        xdr.U32(3).U32(None).U32(None);
        xdr.List(parts.AppliedOperations, WriteChanges).U32(None);
        if (transaction.Call is not { } call)
        {
            xdr.U32(None);
            return;
        }

        WriteFeesCharged(xdr.U32(Present));
        xdr.List(transaction.Successful ? parts.EventsOf(0) : [], WriteEvent);
        WriteValue(xdr, transaction.Successful ? call.ReturnValue : Val.Bool(false));
        xdr.U32(None);
    }

    private void WriteMetaV4(Xdr xdr)
    {
        xdr.U32(4).U32(None).U32(None);
        xdr.List(parts.AppliedOperations, WriteOperationMetaV4).U32(None);
        WriteSorobanMetaV4(xdr);
        xdr.List(parts.FeeEvents, WriteFeeEvent).U32(None);
    }

    private void WriteOperationMetaV4(Xdr xdr, int operation)
    {
        WriteChanges(xdr.U32(None), operation);
        xdr.List(parts.EventsOf(operation), WriteEvent);
    }

    private void WriteChanges(Xdr xdr, int operation)
    {
        var steps = parts.Steps;
        var further = operation == 0 ? FurtherChanges : [];
        xdr.U32((uint)(steps.Count + further.Count));
        foreach (var step in steps)
        {
            WriteStep(xdr, step);
        }

        foreach (var change in further)
        {
            xdr.Raw(change);
        }
    }

    private void WriteSorobanMetaV4(Xdr xdr)
    {
        if (transaction.Call is not { } call)
        {
            xdr.U32(None);
            return;
        }

        WriteFeesCharged(xdr.U32(Present));
        if (transaction.Successful)
        {
            WriteValue(xdr.U32(Present), call.ReturnValue);
        }
        else
        {
            xdr.U32(None);
        }
    }

    private void WriteStep(Xdr xdr, ChangeStep step)
    {
        switch (step)
        {
            case ChangeStep.Entry entry:
                xdr.U32((uint)entry.Kind).U32(ledger).Raw(entry.Key.EntryXdr(entry.Value)).U32(None);
                break;
            case ChangeStep.Removal removal:
                WriteKey(xdr.U32(2), removal.Key);
                break;
            case ChangeStep.NewTimeToLive timeToLive:
                xdr.U32((uint)EntryStepKind.Created).U32(ledger);
                xdr.U32(9).Raw(timeToLive.KeyHash).U32(ledger + ChangeStep.NewTimeToLive.Ledgers).U32(None);
                break;
        }
    }
}
