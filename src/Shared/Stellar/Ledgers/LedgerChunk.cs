namespace Ingestor.Stellar.Ledgers;

/// <summary>How a node numbers events. RPC v23 changed it, so that one id can mean two events across the two.</summary>
internal enum IdScheme
{
    V22 = 22,
    V23 = 23,
}

/// <summary>A ledger and its close time in Unix seconds.</summary>
internal readonly record struct LedgerTime(uint Ledger, long ClosedAt)
{
    /// <summary>The time from one ledger to the next that the network aims for.</summary>
    public const int NominalSeconds = 5;

    public static LedgerTime Of(ChainEvent e) => new(e.Ledger, e.ClosedAt);
}

/// <summary>Every event of a selection in a run of whole ledgers, in id order: the unit that is committed.</summary>
/// <param name="Times">Close times that the node gave on the way, also for ledgers outside the range.</param>
/// <param name="LatestLedger">The node's tip.</param>
internal sealed record LedgerChunk(
    Selection Selection,
    LedgerRange Range,
    IdScheme Scheme,
    IReadOnlyList<ChainEvent> Events,
    IReadOnlyList<LedgerTime> Times,
    uint LatestLedger
);
