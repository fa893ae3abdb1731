namespace Ingestor.Simulation;

/// <summary>A transaction and its place in a ledger, counted from 1.</summary>
internal sealed record AppliedTransaction(SimLedger Ledger, int Order, SimTransaction Transaction)
{
    /// <summary>Its cursor in <c>getTransactions</c>.</summary>
    public long Toid => ((long)Ledger.Sequence << 32) | ((long)Order << 12) | 1;
}
