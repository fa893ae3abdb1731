using System.Collections.Immutable;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Ingestion;

/// <summary>
/// The ledgers that a source could not give whole. Finding that out can take a whole tick, so it is remembered until
/// they are gaps. Otherwise each tick would spend its time on the same failure, and none would get past it.
/// </summary>
internal sealed class UnreadableLedgers
{
    private ImmutableDictionary<Selection, LedgerSet> bySelection = ImmutableDictionary<Selection, LedgerSet>.Empty;
    private LedgerSet askedAgain = LedgerSet.Empty;
    private string? lastCause;

    /// <summary>Those that could not be read when the source was asked again either.</summary>
    public LedgerSet Twice => All.Intersect(askedAgain);

    /// <summary>What was wrong with the last of them, or <c>null</c> if there are none.</summary>
    public string? Cause => bySelection.IsEmpty ? null : lastCause;

    private LedgerSet All => LedgerSet.UnionOf(bySelection.Values);

    public LedgerSet Of(Selection selection) => bySelection.GetValueOrDefault(selection, LedgerSet.Empty);

    /// <summary>A fetch calls this from the task that runs ahead.</summary>
    public void Add(Selection selection, LedgerSet ledgers, string cause)
    {
        lastCause = cause;
        ImmutableInterlocked.AddOrUpdate(ref bySelection, selection, ledgers, (_, known) => known.Union(ledgers));
    }

    /// <summary>For a ledger that has been asked for often enough already.</summary>
    public void GiveUp(Selection selection, uint ledger, string cause)
    {
        var ledgers = new LedgerRange(ledger, ledger);
        Add(selection, ledgers, cause);
        askedAgain = askedAgain.Union(ledgers);
    }

    /// <summary>Forgets those that have failed only once, so that they are fetched again.</summary>
    public void AskAgain()
    {
        var once = All.Except(askedAgain);
        askedAgain = askedAgain.Union(once);
        Remove(once);
    }

    public void Forget(LedgerSet ledgers)
    {
        askedAgain = askedAgain.Except(ledgers);
        Remove(ledgers);
    }

    private void Remove(LedgerSet ledgers) =>
        bySelection = bySelection
            .Select(entry => KeyValuePair.Create(entry.Key, entry.Value.Except(ledgers)))
            .Where(entry => !entry.Value.IsEmpty)
            .ToImmutableDictionary();
}
