using Ingestor.Archive;
using Ingestor.Archive.Buckets;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Counts;
using Ingestor.Ingestion;
using Ingestor.Stellar;

namespace Ingestor.Tokens;

/// <summary>
/// Finds the archive's tokens by the names in its counts, so it need not read every event. The newest counts cost no
/// request. The others are listed after each batch that has left the commit row.
/// </summary>
internal sealed class TokenFinder(ArchiveStore archive, TokenStore store, TimeProvider time)
{
    private const int ContractsPerPage = 1000;

    // Contracts go in the order of their ids, so that a step writes few buckets.
    private const int ContractsPerStep = 200;

    // The more contracts there are, the less often they are all listed.
    private static readonly TimeSpan RestPerFullPage = TimeSpan.FromSeconds(30);

    private readonly TokenSampler sampler = new(archive);

    // Ids take far less memory than their buckets, which then need not stay in the cache.
    private readonly HashSet<Hash32> known = [];
    private long eventsChecked;
    private Listing? listing;
    private DateTimeOffset nextListingAt;

    /// <summary>Stores the tokens that are new, and returns the commit that names them.</summary>
    public async Task<Commit> FindAsync(Commit commit, Deadline deadline, CancellationToken cancel)
    {
        var counts = commit.Counts;
        if (counts.TotalEvents != eventsChecked)
        {
            var newest = await archive.Counts.UnbatchedAsync(commit, cancel);
            var steps = newest.Contracts.OrderBy(entry => entry.Key, StringComparer.Ordinal).Chunk(ContractsPerStep);
            foreach (var step in steps)
            {
                if (deadline.HasPassed)
                {
                    return commit;
                }

                commit = await AddNewAsync(commit, step, cancel);
            }

            eventsChecked = counts.TotalEvents;
        }

        if (counts.Batches > commit.Tokens.SearchedBatches && time.GetUtcNow() >= nextListingAt)
        {
            listing ??= new(counts.Batches, After: "", FullPages: 0);
        }

        while (listing is not null && !deadline.HasPassed)
        {
            commit = await ListPageAsync(commit, listing, deadline, cancel);
        }

        return commit;
    }

    private async Task<Commit> ListPageAsync(Commit commit, Listing start, Deadline deadline, CancellationToken cancel)
    {
        var page = await archive.Counts.ListAsync(commit, start.After, ContractsPerPage, cancel);
        foreach (var step in page.Select(row => KeyValuePair.Create(row.Contract, row.Counts)).Chunk(ContractsPerStep))
        {
            if (deadline.HasPassed)
            {
                return commit;
            }

            commit = await AddNewAsync(commit, step, cancel);
            listing = start with { After = step[^1].Key };
        }

        if (page.Count == ContractsPerPage)
        {
            listing = start with { After = page[^1].Contract, FullPages = start.FullPages + 1 };
            return commit;
        }

        listing = null;
        nextListingAt = time.GetUtcNow() + (RestPerFullPage * start.FullPages);
        return await archive.Commits.UpdateAsync(
            commit,
            now => now.With(now.Tokens.WithSearched(start.Batches)),
            cancel
        );
    }

    private async Task<Commit> AddNewAsync(
        Commit commit,
        IEnumerable<KeyValuePair<string, ContractCounts>> contracts,
        CancellationToken cancel
    )
    {
        var likely = new Dictionary<Hash32, ContractCounts>();
        foreach (var (id, counts) in contracts)
        {
            var isLikely = TokenSampler.CountTokenNames(counts) > 0;
            if (isLikely && StrKey.TryParseContract(id, out var contract) && !known.Contains(contract))
            {
                likely[contract] = counts;
            }
        }

        foreach (var partition in new[] { store.Others, store.Assets })
        {
            var buckets = await partition.ReadAndMendAsync(commit, likely.Keys.Select(BucketNumbers.Of), cancel);
            known.UnionWith(buckets.SelectMany(bucket => bucket.Items.Keys));
        }

        var found = await sampler.SampleAsync(commit, likely.Where(entry => !known.Contains(entry.Key)), cancel);
        commit = await store.AddAsync(commit, found, cancel);
        known.UnionWith(found.Keys);
        return commit;
    }

    /// <summary>A pass through all contracts, which may take many wakes.</summary>
    /// <param name="Batches">How many batches of counts there were when it began.</param>
    /// <param name="After">The last contract that it has got through.</param>
    private sealed record Listing(long Batches, string After, int FullPages);
}
