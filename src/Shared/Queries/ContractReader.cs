using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Counts;
using Ingestor.Stellar;

namespace Ingestor.Queries;

/// <param name="Counts"><c>null</c> while it has no events.</param>
internal sealed record ContractSummary(string Id, ContractCounts? Counts)
{
    /// <summary>Its event names with their counts, the most frequent first.</summary>
    public IEnumerable<KeyValuePair<string, long>> Names =>
        Counts is null
            ? []
            : Counts.Names.OrderByDescending(name => name.Value).ThenBy(name => name.Key, StringComparer.Ordinal);
}

/// <summary>The contracts that the archive knows.</summary>
internal sealed class ContractReader(ArchiveStore store)
{
    /// <summary>
    /// <c>null</c> for a contract that has no events here, and that neither the watch list nor the archive names.
    /// </summary>
    public async Task<ContractSummary?> FindAsync(Commit commit, Hash32 contract, CancellationToken cancel)
    {
        var id = StrKey.Contract(contract);
        var counts = await store.Commits.RetryIfStaleAsync(
            commit,
            fresh => store.Counts.GetAsync(fresh, id, cancel),
            cancel
        );
        return counts is not null || IsListed(commit, contract) ? new(id, counts) : null;
    }

    /// <summary>The contracts with events, in the order of their ids, after the given one.</summary>
    public async Task<List<ContractSummary>> ListAsync(string after, int limit, CancellationToken cancel)
    {
        var found = await store.Commits.RetryIfStaleAsync(
            await store.Commits.ReadAsync(cancel),
            commit => store.Counts.ListAsync(commit, after, limit, cancel),
            cancel
        );
        return found.ConvertAll(contract => new ContractSummary(contract.Contract, contract.Counts));
    }

    /// <summary>Whether the contract is named by the watch list, by what is held, or by a backfill.</summary>
    private bool IsListed(Commit commit, Hash32 contract)
    {
        var held = commit.Coverage.Held.Entries.Select(entry => entry.Selection);
        var requested = commit.Coverage.Requested.Entries.Select(entry => entry.Selection);
        return held.Concat(requested)
            .Append(store.WatchIn(commit).Selection)
            .Any(selection => selection.Contracts is { } listed && listed.Contains(contract));
    }
}
