namespace Ingestor.Stellar.LedgerMeta;

/// <summary>What a ledger says of itself, and its link to the ledger before.</summary>
/// <param name="ClosedAt">In Unix seconds.</param>
internal sealed record LedgerHeader(uint Sequence, long ClosedAt, int Protocol, Hash32 Hash, Hash32 PreviousHash);
