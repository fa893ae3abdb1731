namespace Ingestor.Simulation;

// How the node's getLedgerEntries and simulateTransaction can differ from its other methods.
public sealed partial class SimNode
{
    private (int Code, string Message) refusal;

    /// <summary>
    /// The ledger whose entries it serves while its events go on, as a cache or a lagging back end does.
    /// </summary>
    public uint? EntriesFrozenAt { get; set; }

    /// <summary>Makes frozen entries come with the node's real <c>latestLedger</c>.</summary>
    public bool HidesFrozenEntries { get; set; }

    /// <summary>The ledger in which it simulates calls, as a lagging back end does.</summary>
    public uint? SimulatesAt { get; set; }

    internal int MaxEntryBytes { get; private set; } = int.MaxValue;

    internal RpcException EntriesTooLarge => new(refusal.Code, refusal.Message);

    /// <summary>Answers with this error when the entries of a reply would be larger.</summary>
    public void RefuseEntriesOver(int bytes, int code, string message)
    {
        MaxEntryBytes = bytes;
        refusal = (code, message);
    }
}
