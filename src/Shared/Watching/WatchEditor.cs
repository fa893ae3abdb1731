using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Watching;
using Ingestor.Stellar;

namespace Ingestor.Watching;

/// <summary>A change to the watch list cannot be made as the list stands. The message says why.</summary>
internal sealed class WatchConflictException(string message) : Exception(message);

/// <summary>An admin's changes to the watch list. They are in the commit, so every instance has them with its next read.</summary>
internal sealed class WatchEditor(ArchiveStore store)
{
    // A dropped contract keeps its place, and so counts.
    private const int MaxAdded = 50_000;

    private readonly AddedContracts added = new(store);

    /// <summary>Adds a contract, or changes how it was added. What is <c>null</c> stays as it was.</summary>
    public async Task<WatchReason> PutAsync(
        Hash32 contract,
        uint? fromLedger,
        GroupRule? group,
        CancellationToken cancel
    )
    {
        var stored = await store.Commits.UpdateAsync(await store.Commits.ReadFreshAsync(cancel), WithEntry, cancel);
        return WatchReader.ReasonOf(stored, stored.Watch.Added.Find(contract)!);

        Task<Commit> WithEntry(Commit commit)
        {
            var earlier = commit.Watch.Added.Find(contract);
            if (
                commit.Watch.Added.Entries.Length >= MaxAdded
                && !commit.Watch.Added.HasPlaceFor(new(contract, fromLedger))
            )
            {
                throw new WatchConflictException(
                    $"{MaxAdded} contracts have been added, which is the limit; watch all contracts instead"
                );
            }

            var entry = new WatchEntry(
                contract,
                fromLedger ?? earlier?.FromLedger,
                Group: group?.Name ?? earlier?.Group
            );
            return added.PutAsync(commit, entry, cancel);
        }
    }

    /// <summary>Returns whether an admin had added the contract.</summary>
    public async Task<bool> DropAsync(Hash32 contract, CancellationToken cancel)
    {
        var seen = await store.Commits.ReadFreshAsync(cancel);
        if (seen.Watch.Added.Find(contract) is null)
        {
            RequireUnlisted(store.WatchIn(seen), contract);
            return false;
        }

        await store.Commits.UpdateAsync(seen, WithoutEntry, cancel);
        return true;

        async Task<Commit> WithoutEntry(Commit commit) =>
            commit.Watch.Added.Find(contract) is { } entry ? await added.DropAsync(commit, entry, cancel) : commit;
    }

    private static void RequireUnlisted(Watch watch, Hash32 contract)
    {
        if (watch.IsInSettings(contract))
        {
            throw new WatchConflictException("the settings name this contract, so only they can drop it");
        }

        if (watch.Children.Contains(contract))
        {
            throw new WatchConflictException("this contract is a factory's child, and is watched as long as that is");
        }
    }
}
