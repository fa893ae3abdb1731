using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Commits;

/// <summary>Which chain the archive holds. Ingestion checks every node against it.</summary>
internal sealed record ChainState
{
    /// <summary>The network's passphrase; <c>null</c> until a node has answered.</summary>
    public string? Network { get; init; }

    public int ProtocolVersion { get; init; }

    public CloseTimes CloseTimes { get; init; } = CloseTimes.Empty;

    /// <summary>The newest ledger with a stored event. A node on the same chain gives it the same close time.</summary>
    public LedgerTime? LastEventLedger { get; init; }
}
