using System.Security.Cryptography;

namespace Ingestor.Stellar.LedgerMeta;

/// <summary>
/// Walks all of one ledger after its header, checks its hashes, and takes what a question asks for. A fault is left in
/// the reader.
/// </summary>
internal sealed class LedgerWalk(LedgerStart start, LedgerQuestion question)
{
    private readonly List<RawTransaction> calls = [];
    private bool isOlderExport;

    public LedgerContents Read(ref XdrReader reader)
    {
        var envelopes = Envelopes.Read(ref reader, start, question);
        var code = new CodeFinder(start.Header.Sequence, question.Events);
        var events = new EventCollector(start.Header, question.Events, code);
        ReadTransactions(ref reader, envelopes, new MetaReader(events, code));
        start.PassEnd(ref reader);
        if (envelopes is { MatchResults: false })
        {
            reader.Fail("its transactions do not have the hashes in its results: it is damaged, or of another network");
        }

        return new(start.Header, events.InOrder(), calls, code.Changes, isOlderExport);
    }

    private void ReadTransactions(ref XdrReader reader, Envelopes? envelopes, MetaReader metas)
    {
        var count = reader.ReadCount();
        if (count > EventCollector.MaxTransactions)
        {
            reader.Fail($"it has {count} transactions, more than ids can number");
        }

        using var results = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        using var scratch = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        results.AppendWord(count);
        for (var order = 1; order <= count && reader.Error is null; order++)
        {
            if (start.HasRefunds)
            {
                reader.Read(XdrType.ExtensionPoint);
            }

            var resultPair = reader.Read(XdrType.TransactionResultPair);
            results.AppendData(resultPair);
            var outcome = TransactionOutcome.Of(resultPair);
            reader.ReadList(XdrType.LedgerEntryChange);
            var meta = metas.Read(ref reader, order, outcome);
            if (start.HasRefunds)
            {
                reader.ReadList(XdrType.LedgerEntryChange);
            }

            if (reader.Error is not null)
            {
                return;
            }

            if (outcome.EventsHash is { } hash && !new EventsProof(scratch, hash, meta).Holds(start.Header.Protocol))
            {
                reader.Fail($"the events of transaction {order} do not have the hash in its result");
            }

            isOlderExport |= meta.Version < MetaVersions.WithAllEvents;
            if (envelopes?.Match(outcome.Hash) is { } call)
            {
                AddCall(call, order, outcome, resultPair[Hash32.Size..], meta.Xdr);
            }
        }

        if (results.Finish() != start.ResultsHash)
        {
            reader.Fail("its transactions' results do not have the hash in its header");
        }
    }

    private void AddCall(
        CallingEnvelope call,
        int order,
        TransactionOutcome outcome,
        ReadOnlySpan<byte> result,
        ReadOnlySpan<byte> meta
    ) =>
        calls.Add(
            new RawTransaction
            {
                Id = EventId.Of(start.Header.Sequence, order, operation: 0, index: 0),
                ClosedAt = start.Header.ClosedAt,
                Hash = outcome.Hash,
                Successful = outcome.Successful,
                Target = call.Target,
                Envelope = call.Xdr,
                Result = result.ToArray(),
                Meta = meta.ToArray(),
            }
        );
}
