using Ingestor.Stellar.LedgerMeta;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Sources.History;

/// <summary>A lake or a node, once it is known which. It is asked for one batch of whole ledgers at a time.</summary>
internal interface ILedgerStore
{
    /// <summary>A batch starts at each multiple of this.</summary>
    uint LedgersPerBatch { get; }

    int BatchesAtOnce { get; }

    /// <summary>
    /// Gives every wanted ledger in order, as found or as lacking, in as many lists as it takes to keep each small.
    /// </summary>
    /// <param name="wanted">Lies within one batch.</param>
    /// <exception cref="SourceException">The store as a whole does not answer.</exception>
    IAsyncEnumerable<List<Outcome>> ReadAsync(LedgerRange wanted, LedgerQuestion question, CancellationToken cancel);
}
