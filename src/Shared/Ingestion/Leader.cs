using Ingestor.Archive.Watching;
using Ingestor.Stellar;

namespace Ingestor.Ingestion;

/// <summary>The archive of events, as the archive of calls follows it.</summary>
internal sealed record Leader(Watch Watch, uint Frontier)
{
    /// <summary>The last ledger for which its list is known. A factory may create a child in any later one.</summary>
    public uint Limit => Watch.Options.Groups.Count == 0 ? EventId.MaxLedger : Frontier;
}
