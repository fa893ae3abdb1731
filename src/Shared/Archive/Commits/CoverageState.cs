using System.Collections.Immutable;
using Ingestor.Archive.Streams;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Commits;

/// <summary>Which ledgers are stored, and which are asked for. Ingestion's work is the difference.</summary>
internal sealed record CoverageState
{
    /// <summary>The ledgers that are fully stored.</summary>
    public Coverage Held { get; init; } = Coverage.Empty;

    /// <summary>
    /// Each watched contract's ledgers from its start onward, and backfills of the watch list. They count while the
    /// contract is watched.
    /// </summary>
    public Coverage Wanted { get; init; } = Coverage.Empty;

    /// <summary>Backfills of named contracts. They count whether or not the contract is watched.</summary>
    public Coverage Requested { get; init; } = Coverage.Empty;

    /// <summary>Ledgers that no source had when they were last asked for.</summary>
    public Coverage Unavailable { get; init; } = Coverage.Empty;

    /// <summary>Ledgers that no node had. What is pending in them is for <c>HISTORY_URL</c> to give.</summary>
    public LedgerSet LeftToHistory { get; init; } = LedgerSet.Empty;

    /// <summary>The held ledgers whose ids are those of RPC v22 and earlier. All others have v23 ids.</summary>
    public LedgerSet OldScheme { get; init; } = LedgerSet.Empty;

    /// <summary>Per index, the ledgers in which some events were stored without it.</summary>
    public ImmutableDictionary<StreamKinds, LedgerSet> Unindexed { get; init; } =
        ImmutableDictionary<StreamKinds, LedgerSet>.Empty;

    /// <summary>How a ledger's events are numbered, or <c>null</c> if it is not held.</summary>
    public IdScheme? SchemeOf(uint ledger)
    {
        if (!Held.Ledgers.Contains(ledger))
        {
            return null;
        }

        return OldScheme.Contains(ledger) ? IdScheme.V22 : IdScheme.V23;
    }

    /// <summary>The held ledgers that events numbered by this scheme must never be added to.</summary>
    public LedgerSet HeldUnderOtherScheme(IdScheme scheme) =>
        scheme == IdScheme.V23 ? OldScheme : Held.Ledgers.Except(OldScheme);

    public LedgerSet LedgersWithout(StreamKinds index) => Unindexed.GetValueOrDefault(index, LedgerSet.Empty);

    /// <summary>With a chunk's ledgers held.</summary>
    public CoverageState Holding(LedgerChunk chunk) =>
        this with
        {
            Held = Held.Add(chunk.Selection, chunk.Range),
            Unavailable = Unavailable.Remove(chunk.Selection.Contracts, chunk.Range),
            OldScheme = chunk.Scheme == IdScheme.V22 ? OldScheme.Union(chunk.Range) : OldScheme,
        };

    public CoverageState MarkedUnindexed(IEnumerable<StreamKinds> indexes, LedgerSet ledgers) =>
        WithUnindexed(indexes, without => without.Union(ledgers));

    public CoverageState MarkedIndexed(IEnumerable<StreamKinds> indexes, LedgerSet ledgers) =>
        WithUnindexed(indexes, without => without.Except(ledgers));

    private CoverageState WithUnindexed(IEnumerable<StreamKinds> indexes, Func<LedgerSet, LedgerSet> change)
    {
        var changed = indexes.Select(index => KeyValuePair.Create(index, change(LedgersWithout(index))));
        return this with { Unindexed = Unindexed.SetItems(changed) };
    }
}
