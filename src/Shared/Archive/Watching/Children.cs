using Ingestor.Archive.Commits;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Watching;

/// <summary>What a search of some creation events has given.</summary>
/// <param name="Searched">Per factory, the ledgers in which every creation event has an outcome.</param>
/// <param name="Unreadable">Those whose child cannot be read.</param>
/// <param name="Problem">Why, for the first of those.</param>
internal sealed record Findings(
    GroupRule Rule,
    IReadOnlyList<WatchEntry> Children,
    Coverage Searched,
    IReadOnlyList<ChainEvent> Unreadable,
    string? Problem
);

/// <summary>The changes to a commit by which children come to be watched. Each can be applied twice.</summary>
internal sealed class Children(ArchiveStore store)
{
    /// <summary>Once nothing is left to search, the waiting children become wanted, all at once.</summary>
    public static Commit StopWaiting(Commit commit, GroupRule rule)
    {
        if (new GroupProgress(commit, rule) is not { State: { Waiting.Count: > 0 } group, ToSearch.IsEmpty: true })
        {
            return commit;
        }

        var waiting = group.Children.Current.Where(child => group.Waiting.Contains(child.Contract));
        var state = commit.Watch.With(rule.Name, group with { Waiting = ContractSet.Empty });
        return Joining.Join(commit with { Watch = state }, waiting);
    }

    /// <summary>Whether an event's ledger has been searched for its factory, and gave a child or a problem.</summary>
    public static Predicate<ChainEvent> AlreadyRead(Commit commit, GroupRule rule)
    {
        var progress = new GroupProgress(commit, rule);
        var created = (progress.State?.Children.Current ?? []).Select(child => child.FromLedger).ToHashSet();
        return e =>
            progress.SearchedOf(e.Contract!.Value).Contains(e.Ledger)
            && (created.Contains(e.Ledger) || progress.State!.Unreadable.Covers(e));
    }

    /// <summary>
    /// With the children that are new. One from beyond the frontier is wanted at once, and any other waits for
    /// <see cref="StopWaiting"/>.
    /// </summary>
    public async Task<Commit> AddAsync(Commit commit, Findings found, CancellationToken cancel)
    {
        if (commit.Watch.Of(found.Rule) is not { } group)
        {
            return commit;
        }

        var news = found.Children.Where(IsNews).ToList();
        if (news.Count == 0)
        {
            return commit;
        }

        commit = await store.Assumptions.TakeBackAsync(commit, news, cancel);

        // A contract that is watched in its own right may be older than the event that tells of it.
        var requested = commit.Coverage.Requested.Entries.Select(entry => entry.Contracts).OfType<ContractSet>();
        var older = ContractSet.UnionOf([store.WatchIn(commit).Named, .. requested]);
        var added = news.ConvertAll(child => child with { IsAssumed = !older.Contains(child.Contract) });

        var ahead = added.FindAll(child =>
            child.FromLedger > commit.Frontier && !group.Waiting.Contains(child.Contract)
        );
        var behind = new ContractSet(added.Except(ahead).Select(child => child.Contract));
        var grown = group with { Children = group.Children.With(added), Waiting = group.Waiting.Union(behind) };
        return Joining.Join(commit with { Watch = commit.Watch.With(found.Rule.Name, grown) }, ahead);

        // A factory may tell of a child twice, and the earlier event may be found later.
        bool IsNews(WatchEntry child) =>
            group.Children.Find(child.Contract, child.Factory) is not { } known || child.FromLedger < known.FromLedger;
    }

    /// <summary>The same, and with the ledgers as searched.</summary>
    public async Task<Commit> RecordAsync(Commit commit, Findings found, CancellationToken cancel)
    {
        commit = await AddAsync(commit, found, cancel);
        if (commit.Watch.Of(found.Rule) is not { } state)
        {
            return commit;
        }

        var unreadable =
            from e in found.Unreadable
            group new LedgerRange(e.Ledger, e.Ledger) by e.Contract!.Value into factory
            select new CoverageEntry(new(new([factory.Key])), LedgerSet.Of(factory));
        var recorded = state.WithUnreadable(
            state.Unreadable.Union(Coverage.Of(unreadable)),
            state.UnreadableEvents.Union(found.Unreadable.Select(e => e.Id)),
            found.Problem ?? state.Problem
        ) with
        {
            Searched = state.Searched.Union(found.Searched),
        };
        return commit with { Watch = commit.Watch.With(found.Rule.Name, recorded) };
    }
}
