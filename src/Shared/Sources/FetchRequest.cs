using Ingestor.Stellar.Ledgers;

namespace Ingestor.Sources;

/// <summary>What a source is asked for: a selection's events in a run of ledgers inside its window.</summary>
internal sealed record FetchRequest(SourceWindow Window, Selection Selection, LedgerRange Range)
{
    /// <summary>Asked after each page. If so, the fetch ends with its next chunk, and a later one goes on.</summary>
    public Func<bool> ShouldPause { get; init; } = () => false;

    /// <summary>Is told of the ledgers that the source turned out not to have.</summary>
    public Action<LedgerRange> OnMissing { get; init; } = _ => { };
}
