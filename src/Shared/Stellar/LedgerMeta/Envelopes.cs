using System.Security.Cryptography;
using System.Text;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Stellar.LedgerMeta;

/// <summary>A <c>TransactionEnvelope</c> that calls a wanted contract.</summary>
internal sealed record CallingEnvelope(CallTarget Target, byte[] Xdr);

/// <summary>
/// A ledger's transaction set. It is not in the order of the results, so an envelope is found by its hash.
/// </summary>
internal sealed class Envelopes
{
    private readonly Dictionary<Hash32, CallingEnvelope> calling = [];
    private readonly byte[] networkId;
    private readonly ContractSet? contracts;
    private readonly IncrementalHash hasher;

    // Each envelope's hash and each result's is folded in. It ends as zero if they pair up, without a list of either.
    private Hash32 unpaired;

    private Envelopes(string passphrase, ContractSet? contracts, IncrementalHash hasher)
    {
        networkId = SHA256.HashData(Encoding.UTF8.GetBytes(passphrase));
        this.contracts = contracts;
        this.hasher = hasher;
    }

    /// <summary>Once every result has been matched: whether each had an envelope, and none is left over.</summary>
    public bool MatchResults => unpaired == default && calling.Count == 0;

    /// <summary>Reads the set, or only passes it and gives <c>null</c> if no calls are asked for.</summary>
    public static Envelopes? Read(ref XdrReader reader, LedgerStart start, LedgerQuestion question)
    {
        if (question.Calls is null)
        {
            reader.Read(start.HasGeneralizedSet ? XdrType.GeneralizedTransactionSet : XdrType.TransactionSet);
            return null;
        }

        using var hasher = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        var envelopes = new Envelopes(question.Passphrase, question.Calls.Contracts, hasher);
        if (start.HasGeneralizedSet)
        {
            envelopes.ReadGeneralizedSet(ref reader);
        }
        else
        {
            reader.ReadHash(); // That of the ledger before.
            envelopes.ReadList(ref reader);
        }

        return envelopes;
    }

    /// <summary>Notes a result, and gives its envelope if that calls a wanted contract.</summary>
    public CallingEnvelope? Match(Hash32 hash)
    {
        unpaired ^= hash;
        return calling.Remove(hash, out var envelope) ? envelope : null;
    }

    private static void ExpectKind(ref XdrReader reader, XdrType union, uint known)
    {
        var kind = reader.ReadUInt32();
        if (kind != known)
        {
            reader.FailUnknown(union, kind);
        }
    }

    private static void PassBaseFee(ref XdrReader reader)
    {
        if (reader.ReadBool())
        {
            reader.ReadUInt64();
        }
    }

    private void ReadGeneralizedSet(ref XdrReader reader)
    {
        ExpectKind(ref reader, XdrType.GeneralizedTransactionSet, 1);
        reader.ReadHash(); // That of the ledger before.
        for (var phases = reader.ReadCount(); phases > 0; phases--)
        {
            var kind = reader.ReadUInt32();
            switch (kind)
            {
                case 0:
                    ReadComponents(ref reader);
                    break;
                case 1:
                    ReadParallelStages(ref reader);
                    break;
                default:
                    reader.FailUnknown(XdrType.TransactionPhase, kind);
                    return;
            }
        }
    }

    private void ReadComponents(ref XdrReader reader)
    {
        for (var components = reader.ReadCount(); components > 0; components--)
        {
            ExpectKind(ref reader, XdrType.TxSetComponent, 0);
            PassBaseFee(ref reader);
            ReadList(ref reader);
        }
    }

    private void ReadParallelStages(ref XdrReader reader)
    {
        PassBaseFee(ref reader);
        for (var stages = reader.ReadCount(); stages > 0; stages--)
        {
            for (var clusters = reader.ReadCount(); clusters > 0; clusters--)
            {
                ReadList(ref reader);
            }
        }
    }

    private void ReadList(ref XdrReader reader)
    {
        for (var left = reader.ReadCount(); left > 0 && reader.Error is null; left--)
        {
            var start = reader.Remaining;
            var hash = ReadAndHash(ref reader);
            var envelope = reader.Since(start);
            unpaired ^= hash;
            if (reader.Error is null && CallTarget.Among(contracts, envelope) is { } target)
            {
                calling[hash] = new(target, envelope.ToArray());
            }
        }
    }

    /// <summary>The hash is that of the network, the envelope's kind and the transaction without signatures.</summary>
    private Hash32 ReadAndHash(ref XdrReader reader)
    {
        hasher.AppendData(networkId);
        var kind = (EnvelopeKind)reader.ReadUInt32();
        switch (kind)
        {
            case EnvelopeKind.Legacy:
                // It is hashed as the plain kind, whose source account starts with the type of its key.
                hasher.AppendWord((int)EnvelopeKind.Plain);
                hasher.AppendWord(0);
                hasher.AppendData(reader.Read(XdrType.TransactionV0));
                break;
            case EnvelopeKind.Plain:
                hasher.AppendWord((int)kind);
                hasher.AppendData(reader.Read(XdrType.Transaction));
                break;
            case EnvelopeKind.FeeBump:
                hasher.AppendWord((int)kind);
                hasher.AppendData(reader.Read(XdrType.FeeBumpTransaction));
                break;
            default:
                reader.FailUnknown(XdrType.TransactionEnvelope, (uint)kind);
                break;
        }

        reader.ReadList(XdrType.DecoratedSignature);
        return hasher.Finish();
    }
}
