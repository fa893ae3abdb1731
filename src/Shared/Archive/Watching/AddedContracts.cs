using Ingestor.Archive.Commits;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Watching;

/// <summary>The changes to a commit by which contracts enter and leave <see cref="WatchState.Added"/>.</summary>
internal sealed class AddedContracts(ArchiveStore store)
{
    /// <summary>With an admin's entry in the place of any earlier one of its contract.</summary>
    public async Task<Commit> PutAsync(Commit commit, WatchEntry entry, CancellationToken cancel)
    {
        var factory = FactoryThatCreated(commit, entry);
        var wasAssumed = commit.Watch.Added.AssumedOf(entry.Contract).Any();
        entry = entry with { IsAssumed = wasAssumed || factory is not null };
        commit = await ChangeAsync(commit, [entry], cancel);
        return factory is null ? commit : Joining.Join(commit, [entry with { Factory = factory }]);
    }

    /// <summary>Without an entry. What is held of its contract stays.</summary>
    public Task<Commit> DropAsync(Commit commit, WatchEntry entry, CancellationToken cancel) =>
        ChangeAsync(commit, [entry with { IsDropped = true }], cancel);

    /// <summary>With the contracts that another archive fetches besides the settings'. That is how calls follow the events.</summary>
    public async Task<Commit> FollowAsync(Commit commit, Watch leader, CancellationToken cancel)
    {
        var children = leader
            .Options.Groups.SelectMany(leader.ChildEntriesOf)
            .Where(child => leader.Fetched.Contracts!.Contains(child.Contract));
        var ofAdmin = leader.Stored.Added.Current.Select(entry => entry with { IsAssumed = false });
        var entries = children.Concat(ofAdmin).DistinctBy(WatchKey.Of).ToList();
        var keys = entries.Select(WatchKey.Of).ToHashSet();

        var own = commit.Watch.Added;
        var gone = own.Current.Where(entry => !keys.Contains(WatchKey.Of(entry)));

        // A child takes its factory's start, so it waits for that.
        var news = entries
            .Where(entry => own.Find(entry.Contract, entry.Factory) != entry)
            .Where(entry => entry.Factory is not { } factory || !Joining.WantedOf(commit, factory).IsEmpty)
            .ToList();
        var changed = await ChangeAsync(
            commit,
            [.. news, .. gone.Select(entry => entry with { IsDropped = true })],
            cancel
        );
        return Joining.Join(changed, news.Where(entry => entry.Factory is not null));
    }

    /// <summary>The factory of the unreadable creation event that an entry stands for, if it does.</summary>
    private static Hash32? FactoryThatCreated(Commit commit, WatchEntry entry) =>
        entry is { Group: { } name, FromLedger: { } ledger }
            ? commit
                .Watch.Groups.GetValueOrDefault(name)
                ?.Unreadable.SelectionOf(new LedgerRange(ledger, ledger))
                ?.Contracts!.Ids[0]
            : null;

    private async Task<Commit> ChangeAsync(Commit commit, List<WatchEntry> changed, CancellationToken cancel)
    {
        if (changed.Count == 0)
        {
            return commit;
        }

        var watch = store.WatchIn(commit);
        commit = await store.Assumptions.TakeBackAsync(commit, changed.Where(entry => !entry.IsDropped), cancel);

        // An admin's start replaces the one before, unless the settings or a factory have given one too.
        var ofAdmin = changed.FindAll(entry =>
            entry.Factory is null && (entry.IsDropped || entry.FromLedger is not null)
        );
        var restarted = new ContractSet(ofAdmin.Select(entry => entry.Contract).Where(id => !watch.IsInSettings(id)));
        var wanted = commit.Coverage.Wanted.Remove(restarted.Except(watch.Children), LedgerRange.Everything);
        foreach (var alike in ofAdmin.Where(entry => !entry.IsDropped).GroupBy(entry => entry.FromLedger!.Value))
        {
            // A group is held only where its children are, so they go with their factory.
            var contracts = new ContractSet(alike.Select(entry => entry.Contract));
            wanted = wanted.Add(
                new(contracts.Union(watch.FetchedChildrenOf(contracts))),
                LedgerRange.Onward(alike.Key)
            );
        }

        return commit with
        {
            Watch = commit.Watch with { Added = commit.Watch.Added.With(changed) },
            Coverage = commit.Coverage with { Wanted = wanted },
        };
    }
}
