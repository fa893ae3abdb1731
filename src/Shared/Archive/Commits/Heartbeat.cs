using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Commits;

/// <summary>How ingestion is doing, for the instances that do not ingest. Times are Unix seconds.</summary>
internal sealed record Heartbeat
{
    public long? PolledAt { get; init; }

    /// <summary>When the frontier last rose, or else when the first tick ran.</summary>
    public long? AdvancedAt { get; init; }

    /// <summary>The network's newest ledger at the last poll that a node answered.</summary>
    public uint? LatestLedger { get; init; }

    public string? LastError { get; init; }

    /// <summary>Why no node fits the archive.</summary>
    public string? HaltReason { get; init; }

    /// <summary>While halted for a reset, a recent close time of the new chain, to know it by.</summary>
    public LedgerTime? OtherChain { get; init; }

    public long RpcErrors { get; init; }

    /// <summary>Since when missing ledgers have waited for a node that does not answer.</summary>
    public long? WaitingForNodeSince { get; init; }

    /// <summary>Whether the frontier has stood still for longer than this. Before the first tick it has not.</summary>
    public bool IsStillFor(TimeSpan limit, long now) => now - AdvancedAt > limit.TotalSeconds;
}
