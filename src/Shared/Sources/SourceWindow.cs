using Ingestor.Stellar.Ledgers;

namespace Ingestor.Sources;

/// <summary>The ledgers that a source has right now. For an RPC node, that is its retention window.</summary>
/// <param name="Times">The close times that it gave with them, if any.</param>
internal sealed record SourceWindow(LedgerRange Ledgers, IReadOnlyList<LedgerTime> Times)
{
    /// <summary>It has stopped following the network. Its history is still good.</summary>
    public bool IsStale { get; init; }

    /// <summary>What it holds of those ledgers, if it is another archive and not a full node.</summary>
    public Selection? Scope { get; init; }

    /// <summary>
    /// The parts of another archive's scope that have a history of their own, which may be longer than that of the
    /// whole.
    /// </summary>
    public IReadOnlyList<Selection> Holdings { get; init; } = [];

    public bool IsArchive => Scope is not null;

    public uint Oldest => Ledgers.From;

    public uint Latest => Ledgers.To;
}
