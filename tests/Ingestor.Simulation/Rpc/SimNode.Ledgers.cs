namespace Ingestor.Simulation;

public sealed partial class SimNode
{
    /// <summary>Makes <c>getLedgers</c> serve the whole chain, which <c>oldestLedger</c> does not show.</summary>
    public bool ReachesBack { get; set; }

    /// <summary>Picks ledgers that the lake behind the node lacks. One of them fails a whole page.</summary>
    public Func<uint, bool>? LacksLedger { get; set; }

    /// <summary>The largest page of ledgers.</summary>
    public int MaxLedgerLimit { get; set; } = 200;
}
