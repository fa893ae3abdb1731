using Ingestor.Archive.Commits;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Watching;

/// <summary>The changes to a commit by which contracts enter and leave <see cref="WatchState.Added"/>.</summary>
internal static class AddedContracts
{
    /// <summary>With an admin's entry in the place of any earlier one of its contract.</summary>
    public static Commit Put(Commit commit, WatchEntry entry, Watch watch)
    {
        var earlier = commit.Watch.Added.Find(entry.Contract);
        var state = commit.Watch with { Added = commit.Watch.Added.With([entry]) };
        if (entry.FromLedger is not { } from)
        {
            return earlier == entry ? commit : commit with { Watch = state };
        }

        // Whoever names the child of a creation event that could not be read has settled that doubt.
        if (entry.Group is { } name && state.Groups.GetValueOrDefault(name) is { } group)
        {
            var left = group.Unreadable.Except(new LedgerRange(from, from));
            state = state.With(name, group.WithUnreadable(left, group.Problem));
        }

        var wanted = WithoutStart(commit, entry.Contract, watch)
            .Add(new(new([entry.Contract])), LedgerRange.Onward(from));
        return commit with { Watch = state, Coverage = commit.Coverage with { Wanted = wanted } };
    }

    /// <summary>Without an entry. What is held of its contract stays.</summary>
    public static Commit Drop(Commit commit, WatchEntry entry, Watch watch) =>
        commit with
        {
            Watch = commit.Watch with { Added = commit.Watch.Added.With([entry with { IsDropped = true }]) },
            Coverage = commit.Coverage with { Wanted = WithoutStart(commit, entry.Contract, watch) },
        };

    /// <summary>
    /// With the contracts that another archive fetches besides the settings'. That is how calls follow the events.
    /// </summary>
    public static Commit Follow(Commit commit, Watch leader)
    {
        var fetched = leader
            .Options.Groups.SelectMany(leader.ChildEntriesOf)
            .Where(child => leader.Fetched.Contracts!.Contains(child.Contract));
        var entries = fetched.Concat(leader.Stored.Added.Current).DistinctBy(WatchKey.Of).ToList();
        var keys = entries.Select(WatchKey.Of).ToHashSet();
        var added = commit.Watch.Added;

        var gone = added.Current.Where(entry => !keys.Contains(WatchKey.Of(entry))).ToList();
        var news = entries.FindAll(entry => added.Find(entry.Contract, entry.Factory) != entry);

        // A child takes its factory's start, so it waits for that.
        var children = news.FindAll(entry =>
            entry.Factory is { } factory && !Joining.WantedOf(commit, factory).IsEmpty
        );
        List<WatchEntry> changed = [.. children, .. gone.Select(entry => entry with { IsDropped = true })];
        if (changed.Count > 0)
        {
            commit = commit with { Watch = commit.Watch with { Added = added.With(changed) } };
            commit = Joining.Join(commit, children, leader.Named);
        }

        foreach (var entry in news.Where(entry => entry.Factory is null))
        {
            commit = Put(commit, entry, leader);
        }

        return gone.Where(entry => entry.Factory is null).Aggregate(commit, (left, entry) => Drop(left, entry, leader));
    }

    /// <summary>What is wanted without a contract's start, unless the settings or a factory have given it one too.</summary>
    private static Coverage WithoutStart(Commit commit, Hash32 contract, Watch watch) =>
        watch.IsInSettings(contract) || watch.Children.Contains(contract)
            ? commit.Coverage.Wanted
            : commit.Coverage.Wanted.Remove(new([contract]), LedgerRange.Everything);
}
