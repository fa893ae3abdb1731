using Ingestor.Archive.Commits;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Watching;

/// <summary>What a search of some creation events has given.</summary>
/// <param name="Searched">Per factory, the ledgers in which every creation event has an outcome.</param>
/// <param name="Unreadable">The ledgers with one whose child cannot be read.</param>
/// <param name="Problem">Why, for the first of those.</param>
internal sealed record Findings(
    GroupRule Rule,
    IReadOnlyList<WatchEntry> Children,
    Coverage Searched,
    LedgerSet Unreadable,
    string? Problem
);

/// <summary>The changes to a commit by which children come to be watched. Each can be applied twice.</summary>
internal static class Children
{
    /// <summary>
    /// With the children that are new. One from beyond the frontier is wanted at once, and any other waits for
    /// <see cref="StopWaiting"/>.
    /// </summary>
    public static Commit Add(Commit commit, Findings found, ContractSet named)
    {
        if (commit.Watch.Of(found.Rule) is not { } group)
        {
            return commit;
        }

        var added = found.Children.Where(IsNews).ToList();
        if (added.Count == 0)
        {
            return commit;
        }

        var ahead = added.FindAll(child =>
            child.FromLedger > commit.Frontier && !group.Waiting.Contains(child.Contract)
        );
        var behind = new ContractSet(added.Except(ahead).Select(child => child.Contract));
        group = group with { Children = group.Children.With(added), Waiting = group.Waiting.Union(behind) };
        return Joining.Join(commit with { Watch = commit.Watch.With(found.Rule.Name, group) }, ahead, named);

        // A factory may tell of a child twice, and the earlier event may be found later.
        bool IsNews(WatchEntry child) =>
            group.Children.Find(child.Contract, child.Factory) is not { } known || child.FromLedger < known.FromLedger;
    }

    /// <summary>With the ledgers as searched. Their children must be in the commit.</summary>
    public static Commit MarkSearched(Commit commit, Findings found)
    {
        if (commit.Watch.Of(found.Rule) is not { } group)
        {
            return commit;
        }

        var searched = group with { Searched = group.Searched.Union(found.Searched) };
        searched = searched.WithUnreadable(group.Unreadable.Union(found.Unreadable), group.Problem ?? found.Problem);
        return commit with { Watch = commit.Watch.With(found.Rule.Name, searched) };
    }

    /// <summary>Once nothing is left to search, the waiting children become wanted, all at once.</summary>
    public static Commit StopWaiting(Commit commit, GroupRule rule, ContractSet named)
    {
        if (new GroupProgress(commit, rule) is not { State: { Waiting.Count: > 0 } group, ToSearch.IsEmpty: true })
        {
            return commit;
        }

        var waiting = group.Children.Current.Where(child => group.Waiting.Contains(child.Contract));
        var state = commit.Watch.With(rule.Name, group with { Waiting = ContractSet.Empty });
        return Joining.Join(commit with { Watch = state }, waiting, named);
    }

    /// <summary>Whether a ledger has been searched for a factory, and gave a child or a problem.</summary>
    public static Func<ChainEvent, bool> AlreadyRead(Commit commit, GroupRule rule)
    {
        var progress = new GroupProgress(commit, rule);
        var created = (progress.State?.Children.Current ?? []).Select(child => child.FromLedger).ToHashSet();
        return e =>
            progress.SearchedOf(e.Contract!.Value).Contains(e.Ledger)
            && (created.Contains(e.Ledger) || progress.State!.Unreadable.Contains(e.Ledger));
    }
}
