using Ingestor.Archive.Commits;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Watching;

/// <summary>
/// How far a group's children are known. A child that is not known may emit in any later ledger, so each doubt lasts
/// from its first ledger on.
/// </summary>
internal sealed class GroupProgress
{
    // The genesis is ledger 1, and nothing happened in it.
    private const uint FirstLedger = 2;

    private readonly Commit commit;

    public GroupProgress(Commit commit, GroupRule rule)
    {
        this.commit = commit;
        Rule = rule;
        State = commit.Watch.Of(rule);

        var pending = new List<LedgerSet>();
        var lost = new List<LedgerSet>();
        Unreadable = LedgerSet.UnionOf(rule.Factories.Ids.Select(UnreadableOf));
        if (!Unreadable.IsEmpty)
        {
            Unreadable = Unreadable.Except(NamedByAdmin());
        }

        foreach (var factory in rule.Factories.Ids)
        {
            var unsearched = UnsearchedOf(factory);
            var gaps = commit.Coverage.Unavailable.ForAll(new(new([factory]))).Except(HeldOf(factory));
            pending.Add(unsearched.Except(gaps));

            // A backfill that does not reach up to the start is a bonus, and its failure no loss.
            var missed = unsearched.Intersect(gaps).Union(UnreadableOf(factory).Intersect(Unreadable));
            lost.Add(missed.Intersect(From(Joining.StartOf(commit, factory))));
        }

        ToSearch = LedgerSet.UnionOf(pending);
        Lost = From(LedgerSet.UnionOf(lost).Lowest);
        Pending = From(State is { Waiting.Count: > 0 } ? Wanted.Lowest : ToSearch.Lowest);
    }

    public GroupRule Rule { get; }

    /// <inheritdoc cref="WatchState.Of"/>
    public GroupState? State { get; }

    /// <summary>The ledgers that are wanted of any of its factories.</summary>
    public LedgerSet Wanted =>
        LedgerSet.UnionOf(Rule.Factories.Ids.Select(factory => Joining.WantedOf(commit, factory)));

    /// <summary>The factories' ledgers that are still to be fetched or searched.</summary>
    public LedgerSet ToSearch { get; }

    /// <summary>The ledgers that may hold events of children which are still to be found.</summary>
    public LedgerSet Pending { get; }

    /// <summary>Those that may hold events of children from a gap, or from an event that cannot be read.</summary>
    public LedgerSet Lost { get; }

    /// <summary>The ledgers with a creation event whose child neither the rule nor an admin has named.</summary>
    public LedgerSet Unreadable { get; }

    public string? Problem => Unreadable.IsEmpty ? null : State!.Problem;

    /// <summary>The ledger from which all of its factories are followed, once each has a start.</summary>
    public uint? Start
    {
        get
        {
            var starts = Rule.Factories.Ids.Select(factory => Joining.StartOf(commit, factory)).ToList();
            return starts.Contains(null) ? null : starts.Max();
        }
    }

    /// <summary>That there may be children from before its start, if there may.</summary>
    public string? Warning =>
        Start is { } start && start > Math.Max(FirstLedger, commit.Watch.FirstSorobanLedger ?? FirstLedger)
            ? $"The group {Rule.Name} has the children that were created from ledger {start} on, and may miss older ones; "
                + "START_LEDGER=soroban with HISTORY_URL finds those, and PUT /v1/admin/watch adds one."
            : null;

    /// <summary>The ledgers in which a factory's events are held, and have not been searched.</summary>
    public LedgerSet SearchableOf(Hash32 factory) => UnsearchedOf(factory).Intersect(HeldOf(factory));

    public LedgerSet HeldOf(Hash32 factory) => commit.Coverage.Held.ForAll(Rule.CreationsOf(factory));

    public LedgerSet SearchedOf(Hash32 factory) => State?.Searched.ForAll(new(new([factory]))) ?? LedgerSet.Empty;

    public LedgerSet UnreadableOf(Hash32 factory) => State?.Unreadable.ForAll(new(new([factory]))) ?? LedgerSet.Empty;

    private static LedgerSet From(uint? ledger) => ledger is { } first ? LedgerRange.Onward(first) : LedgerSet.Empty;

    /// <summary>The ledgers from which an admin has added as many contracts to the group as they have unreadable events.</summary>
    private LedgerSet NamedByAdmin()
    {
        var events = State!.UnreadableEvents;
        var added = commit
            .Watch.Added.Current.Where(entry => entry.Group == Rule.Name)
            .ToLookup(entry => entry.FromLedger);

        // A full list may lack some of its last ledger's events.
        var counted =
            events.Count < GroupState.MaxListedEvents ? events : events.Where(id => id.Ledger < events.Max.Ledger);
        var named = counted.CountBy(id => id.Ledger).Where(ledger => added[ledger.Key].Count() >= ledger.Value);
        return LedgerSet.Of(named.Select(ledger => new LedgerRange(ledger.Key, ledger.Key)));
    }

    private LedgerSet UnsearchedOf(Hash32 factory) =>
        Joining.WantedOf(commit, factory).Intersect(commit.Readable).Except(SearchedOf(factory));
}
