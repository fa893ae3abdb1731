namespace Ingestor.Simulation;

public sealed partial class SimNode
{
    /// <summary>
    /// Ends a page of transactions before the one that would take it past this size, but never before its first. Where
    /// that one opens a ledger, the cursor names order 0 of that ledger.
    /// </summary>
    public int MaxTransactionPageBytes { get; set; } = int.MaxValue;

    /// <summary>
    /// Puts each of <c>envelopeJson</c> and <c>resultMetaJson</c> in the other's place, as v22.0.0 to v25.0.1 do.
    /// </summary>
    public bool SwapsEnvelopeAndMetaJson { get; set; }
}
