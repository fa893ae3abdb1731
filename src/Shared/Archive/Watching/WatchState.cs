using System.Collections.Immutable;
using Ingestor.Archive.Commits;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Watching;

/// <summary>What is stored of a group.</summary>
/// <param name="Rule">The <see cref="GroupRule.Text"/> by which its children were found.</param>
internal sealed record GroupState(string Rule, WatchList Children)
{
    public const int MaxListedEvents = 100;

    /// <summary>Per factory, the ledgers whose creation events have been read.</summary>
    public Coverage Searched { get; init; } = Coverage.Empty;

    /// <summary>
    /// Children that were found behind the frontier. They are not fetched until the factories' history has been
    /// searched, so that one pass serves them all.
    /// </summary>
    public ContractSet Waiting { get; init; } = ContractSet.Empty;

    /// <summary>Per factory, the ledgers with a creation event whose child could not be read.</summary>
    public Coverage Unreadable { get; init; } = Coverage.Empty;

    /// <summary>Those events, up to <see cref="MaxListedEvents"/>.</summary>
    public ImmutableSortedSet<EventId> UnreadableEvents { get; init; } = [];

    /// <summary>Why, for one of them.</summary>
    public string? Problem { get; init; }

    public static string ListId(string name) => $"children.{name}";

    public GroupState WithUnreadable(Coverage ledgers, IEnumerable<EventId> events, string? problem) =>
        this with
        {
            Unreadable = ledgers,
            UnreadableEvents = [.. events.Where(id => ledgers.Ledgers.Contains(id.Ledger)).Take(MaxListedEvents)],
            Problem = ledgers.Ledgers.IsEmpty ? null : problem,
        };
}

/// <summary>The part of the watch list that is stored, and not in the settings.</summary>
internal sealed record WatchState
{
    public const string AddedId = "added";

    public static WatchState None { get; } = new();

    /// <summary>An admin's contracts. In the archive of calls, all that the events' archive has stored.</summary>
    public WatchList Added { get; init; } = new(AddedId);

    /// <summary>By name. One that leaves the settings stays, in case it comes back.</summary>
    public ImmutableSortedDictionary<string, GroupState> Groups { get; init; } =
        ImmutableSortedDictionary.Create<string, GroupState>(StringComparer.Ordinal);

    /// <summary>The first ledger that could hold a contract, once that is known.</summary>
    public uint? FirstSorobanLedger { get; init; }

    public bool IsEmpty => Added.Entries.IsEmpty && Groups.IsEmpty;

    public IEnumerable<WatchList> Lists => Groups.Values.Select(group => group.Children).Append(Added);

    /// <summary><c>null</c> until a tick has begun the search by this rule.</summary>
    public GroupState? Of(GroupRule rule) =>
        Groups.GetValueOrDefault(rule.Name) is { } group && group.Rule == rule.Text ? group : null;

    /// <summary>The ledgers that may count as held for a contract without having been fetched.</summary>
    public LedgerRange AssumedOf(Hash32 contract) =>
        LedgerRange.Through(
            (Lists.SelectMany(list => list.AssumedOf(contract)).Max(entry => entry.FromLedger) ?? 1) - 1
        );

    public WatchState With(string name, GroupState group) => this with { Groups = Groups.SetItem(name, group) };

    /// <summary>Under a new rule, the search starts anew.</summary>
    public WatchState Beginning(GroupRule rule)
    {
        if (Of(rule) is not null)
        {
            return this;
        }

        var children = Groups.GetValueOrDefault(rule.Name)?.Children ?? new(GroupState.ListId(rule.Name));
        var dropped = children.With([.. children.Current.Select(child => child with { IsDropped = true })]);
        return With(rule.Name, new(rule.Text, dropped));
    }

    /// <summary>With some entries changed in whichever list has them.</summary>
    public WatchState Changing(Func<WatchEntry, bool> applies, Func<WatchEntry, WatchEntry> change)
    {
        var state = this with { Added = Changed(Added) };
        return Groups.Aggregate(state, (sum, group) =>
            sum.With(group.Key, group.Value with { Children = Changed(group.Value.Children) })
        );

        WatchList Changed(WatchList list) => list.With([.. list.Entries.Where(applies).Select(change)]);
    }

    /// <summary>For ledgers that have got events which the search has not seen.</summary>
    public WatchState WithUnsearched(LedgerSet ledgers)
    {
        var others = LedgerRange.Everything.Except(ledgers);
        return Groups.Aggregate(this, (state, group) =>
            state.With(group.Key, group.Value with { Searched = group.Value.Searched.Within(others) })
        );
    }

    /// <summary>Whether it is known to list the same contracts, without a look at them.</summary>
    public bool ListsTheSameAs(WatchState other) =>
        Lists.SequenceEqual(other.Lists)
        && Groups.Values.Select(group => group.Waiting).SequenceEqual(other.Groups.Values.Select(one => one.Waiting));
}
