using Ingestor.Stellar;
using Ingestor.Stellar.LedgerMeta;

namespace Ingestor.Calls;

/// <summary>Makes of a ledger's transactions the same calls that <c>getTransactions</c> gives for them.</summary>
internal static class LedgerCalls
{
    public static IReadOnlyList<ChainEvent> Of(IEnumerable<RawTransaction> transactions) =>
        [.. transactions.Select(CallIn)];

    private static ChainEvent CallIn(RawTransaction raw)
    {
        var transaction = new TransactionXdr
        {
            Id = raw.Id,
            ClosedAt = raw.ClosedAt,
            Hash = raw.Hash,
            Successful = raw.Successful,
            Envelope = raw.Envelope,
            Result = raw.Result,
            Meta = raw.Meta,
        };
        return TransactionReader.Read(transaction, raw.Target);
    }
}
