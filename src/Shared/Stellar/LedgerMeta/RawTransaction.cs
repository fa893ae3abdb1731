namespace Ingestor.Stellar.LedgerMeta;

/// <summary>A transaction that invokes a contract, with the parts that <c>getTransactions</c> has of it.</summary>
/// <param name="Order">Its place among the ledger's transactions, from 1.</param>
internal sealed record RawTransaction(
    uint Ledger,
    long ClosedAt,
    int Order,
    Hash32 Hash,
    byte[] Envelope,
    byte[] Result,
    byte[] Meta
)
{
    public int Bytes => Envelope.Length + Result.Length + Meta.Length;
}
