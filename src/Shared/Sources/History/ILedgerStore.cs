using Ingestor.Stellar.LedgerMeta;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Sources.History;

/// <summary>A lake or a node, once it is known which. It is asked for one batch of whole ledgers at a time.</summary>
internal interface ILedgerStore
{
    /// <summary>A batch starts at each multiple of this.</summary>
    uint LedgersPerBatch { get; }

    int BatchesAtOnce { get; }

    /// <summary>How many ledgers can only fail together. It divides <see cref="LedgersPerBatch"/>.</summary>
    uint LedgersPerObject { get; }

    /// <summary>A ledger that it gives unless it is failing as a whole, if one is known.</summary>
    Task<uint?> FindSampleAsync(CancellationToken cancel);

    /// <summary>Names the store as the one that lacks some ledgers.</summary>
    Outcome.Lacking Lacking(LedgerRange range, string problem);

    /// <summary>
    /// Gives every wanted ledger in order, as found or as lacking, in as many lists as it takes to keep each small.
    /// </summary>
    /// <param name="wanted">Lies within one batch.</param>
    /// <exception cref="SourceException">It does not answer, at least for these ledgers.</exception>
    IAsyncEnumerable<List<Outcome>> ReadAsync(LedgerRange wanted, LedgerQuestion question, CancellationToken cancel);
}
