namespace Ingestor.Archive.Segments.Blocks;

/// <summary>How many events a stream has in a ledger, and the close time of the first.</summary>
internal readonly record struct LedgerCount(uint Ledger, long ClosedAt, int Events);
