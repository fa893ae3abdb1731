using Ingestor.Stellar;
using Ingestor.Stellar.LedgerMeta;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Sources.History;

/// <summary>What history says of a run of ledgers.</summary>
internal abstract record HistoryPart(LedgerRange Range)
{
    /// <summary>All that was asked for in these ledgers, each of which links to the one before.</summary>
    /// <param name="Ends"><c>null</c> for <see cref="Genesis"/>.</param>
    public sealed record Read(
        LedgerRange Range,
        PartEnds? Ends,
        IReadOnlyList<ChainEvent> Events,
        IReadOnlyList<RawTransaction> Calls,
        IReadOnlyList<CodeChange> Code,
        bool HasOlderExport
    ) : HistoryPart(Range)
    {
        /// <summary>No source has the first ledger, and nothing happened in it.</summary>
        public static readonly Read Genesis = new(
            new(1, 1),
            Ends: null,
            Events: [],
            Calls: [],
            Code: [],
            HasOlderExport: false
        );

        public IReadOnlyList<LedgerTime> CloseTimes =>
            Ends is var (first, last) ? [new(first.Sequence, first.ClosedAt), new(last.Sequence, last.ClosedAt)] : [];
    }

    /// <summary>Every source that answers lacks or spoils these ledgers.</summary>
    /// <param name="Cause">Names the source and the first object, and holds no secret.</param>
    public sealed record Missing(LedgerRange Range, string Cause) : HistoryPart(Range);
}

/// <summary>The headers of a part's first and last ledger.</summary>
internal sealed record PartEnds(LedgerHeader First, LedgerHeader Last)
{
    public LedgerRange Range => new(First.Sequence, Last.Sequence);
}

/// <summary>
/// No source that may have the ledgers can be asked. That says nothing of them. The message names each source.
/// </summary>
internal sealed class NoHistoryException(string message) : SourceException(message)
{
    /// <summary>Whether some source does answer, and may have later ledgers.</summary>
    public bool OthersAnswer { get; init; }
}

/// <summary>A source of history cannot be used as it is.</summary>
internal sealed class UnusableSourceException(string message) : SourceException(message);
