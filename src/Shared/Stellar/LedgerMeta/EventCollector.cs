using Ingestor.Stellar.Ledgers;

namespace Ingestor.Stellar.LedgerMeta;

/// <summary>Numbers one ledger's events as RPC does from v23, and keeps those of a selection.</summary>
/// <param name="selection"><c>null</c> keeps none.</param>
internal sealed class EventCollector(LedgerHeader header, Selection? selection, CodeFinder code)
{
    public const int MaxTransactions = AfterAllTransactions - 1;

    // The places in an id that stand for no transaction and no operation.
    private const int BeforeAllTransactions = 0;
    private const int AfterAllTransactions = 0xFFFFF;
    private const int AfterAllOperations = 0xFFF;

    // A ledger has these interleaved. Each list fills in the order of its ids.
    private readonly List<ChainEvent> beforeAll = [];
    private readonly List<ChainEvent> during = [];
    private readonly List<ChainEvent> afterAll = [];
    private readonly SharedCopies copies = new();
    private uint countBeforeAll;
    private uint countAfterAll;

    private int order;
    private TransactionOutcome outcome;

    // Topic filters look at an event here, so that one which they refuse allocates nothing.
    private byte[] scratchValues = [];
    private RawXdr[] scratchTopics = [];

    private enum Stage : uint
    {
        BeforeAllTransactions = 0,
        AfterTransaction = 1,
        AfterAllTransactions = 2,
    }

    public List<ChainEvent> InOrder() => [.. beforeAll, .. during, .. afterAll];

    public void StartTransaction(int place, TransactionOutcome result)
    {
        order = place;
        outcome = result;
    }

    /// <summary>Reads a list of <c>ContractEvent</c>s, and gives its XDR.</summary>
    public ReadOnlySpan<byte> ReadOfOperation(scoped ref XdrReader reader, int operation)
    {
        if (operation >= AfterAllOperations)
        {
            reader.Fail($"transaction {order} has more operations than ids can number");
        }

        var start = reader.Remaining;
        var count = reader.ReadCount();
        for (uint index = 0; index < count; index++)
        {
            ReadEvent(ref reader, EventId.Of(header.Sequence, order, operation, index), during);
        }

        return reader.Since(start);
    }

    /// <summary>Reads a list of <c>TransactionEvent</c>s, which are those of fees.</summary>
    public void ReadOfTransaction(ref XdrReader reader)
    {
        var ledger = header.Sequence;
        uint countAfter = 0;
        for (var left = reader.ReadCount(); left > 0; left--)
        {
            var stage = (Stage)reader.ReadUInt32();
            switch (stage)
            {
                case Stage.BeforeAllTransactions:
                    ReadEvent(ref reader, EventId.Of(ledger, BeforeAllTransactions, 0, countBeforeAll++), beforeAll);
                    break;
                case Stage.AfterTransaction:
                    ReadEvent(ref reader, EventId.Of(ledger, order, AfterAllOperations, countAfter++), during);
                    break;
                case Stage.AfterAllTransactions:
                    ReadEvent(ref reader, EventId.Of(ledger, AfterAllTransactions, 0, countAfterAll++), afterAll);
                    break;
                default:
                    reader.FailUnknown(XdrType.TransactionEventStage, (uint)stage);
                    return;
            }
        }
    }

    /// <summary>Cuts the topics off the front of an event's values, and gives what is left: the value.</summary>
    private static RawXdr Split(ReadOnlyMemory<byte> values, Span<RawXdr> topics)
    {
        foreach (ref var topic in topics)
        {
            var length = XdrWalker.Measure(XdrType.ScVal, values.Span, 1);
            topic = new RawXdr(values[..length]);
            values = values[length..];
        }

        return new RawXdr(values);
    }

    private void ReadEvent(ref XdrReader reader, EventId id, List<ChainEvent> kept)
    {
        var xdr = reader.Read(XdrType.ContractEvent);
        if (selection is null || reader.Error is not null)
        {
            return;
        }

        var found = new EventXdr(xdr);
        if (selection.Contracts is { } contracts && !(found.Contract is { } contract && contracts.Contains(contract)))
        {
            return;
        }

        if (found.Type == EventType.System)
        {
            code.Changes.Add(new CodeChange.SystemEvent(Copy(found, id)));
        }

        if (selection.Topics is null || Matches(found, selection.Topics))
        {
            kept.Add(Copy(found, id));
        }
    }

    private bool Matches(EventXdr found, TopicSet patterns)
    {
        if (scratchValues.Length < found.Values.Length)
        {
            scratchValues = new byte[2 * found.Values.Length];
        }

        if (scratchTopics.Length < found.TopicCount)
        {
            scratchTopics = new RawXdr[found.TopicCount];
        }

        var topics = scratchTopics.AsSpan(0, found.TopicCount);
        found.Values.CopyTo(scratchValues);
        Split(scratchValues, topics);
        return patterns.Matches(topics);
    }

    private ChainEvent Copy(EventXdr found, EventId id)
    {
        var topics = new RawXdr[found.TopicCount];
        var value = Split(copies.Of(found.Values), topics);
        return new ChainEvent
        {
            Id = id,
            Type = found.Type,
            ClosedAt = header.ClosedAt,
            Contract = found.Contract,
            TxHash = outcome.Hash,
            Successful = outcome.Successful,
            Topics = topics,
            Value = value,
        };
    }
}
