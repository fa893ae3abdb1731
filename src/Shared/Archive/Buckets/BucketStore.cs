using System.Collections.Immutable;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Storage;
using Ingestor.Stellar;
using Microsoft.Extensions.Caching.Memory;

namespace Ingestor.Archive.Buckets;

/// <summary>
/// An item for each of any number of contracts, in <see cref="Bucket{T}"/>s. A bucket is written under its ETag, and
/// then the commit is given its revision.
/// </summary>
/// <param name="cache">Has a limit in bytes.</param>
internal sealed class BucketStore<T>(Table state, BucketFormat<T> format, MemoryCache cache)
    where T : class
{
    private const int MaxRaces = 20;
    private const int ParallelWrites = 8;

    /// <summary>
    /// Buckets by their numbers, at least as new as the commit. One request at most, and none while they stay the same.
    /// </summary>
    public async Task<Dictionary<int, Bucket<T>>> ReadAsync(
        Commit commit,
        IEnumerable<int> numbers,
        CancellationToken cancel
    )
    {
        var revisions = format.RevisionsIn(commit);
        var buckets = numbers.Distinct().ToDictionary(number => number, number => Cached(commit, number));
        var stale = buckets.Keys.Where(number => buckets[number].Revision < revisions.GetValueOrDefault(number));
        foreach (var bucket in await ReadStoredAsync(commit, [.. stale], cancel))
        {
            buckets[bucket.Number] = bucket;
        }

        return buckets;
    }

    /// <summary>The same for some contracts. The result gives <c>null</c> for one that has no item.</summary>
    public async Task<Func<Hash32, T?>> FindAsync(
        Commit commit,
        IEnumerable<Hash32> contracts,
        CancellationToken cancel
    )
    {
        var buckets = await ReadAsync(commit, contracts.Select(BucketNumbers.Of), cancel);
        return contract => buckets.GetValueOrDefault(BucketNumbers.Of(contract))?.Items.GetValueOrDefault(contract);
    }

    /// <summary>These buckets as they are stored now, which may be newer than any commit says, and perhaps others.</summary>
    public async Task<List<Bucket<T>>> ReadStoredAsync(Commit commit, List<int> numbers, CancellationToken cancel)
    {
        var rows = await ReadRowsAsync(numbers, cancel);
        return rows.ConvertAll(row => Keep(commit, format.Read(row)));
    }

    /// <summary>Changes any contracts' items, and returns the revisions that the commit must come to name.</summary>
    /// <param name="change">Returns an equal item to change nothing. After a race it runs again, on the winner.</param>
    /// <param name="noRoom">Is told the number of contracts whose bucket is full.</param>
    public async Task<Dictionary<int, long>> ChangeAsync(
        Commit commit,
        IReadOnlyCollection<Hash32> contracts,
        Func<Hash32, T?, T?> change,
        Action<int> noRoom,
        CancellationToken cancel
    )
    {
        // One request then reads all that each bucket would ask for by itself.
        await FindAsync(commit, contracts, cancel);
        var revisions = new Dictionary<int, long>();
        foreach (var buckets in contracts.GroupBy(BucketNumbers.Of).Chunk(ParallelWrites))
        {
            var writes = buckets.Select(bucket => ChangeBucketAsync(commit, bucket, change, cancel));
            foreach (var (bucket, written) in buckets.Zip(await Task.WhenAll(writes)))
            {
                if (written is { } revision)
                {
                    revisions[bucket.Key] = revision;
                }
                else
                {
                    noRoom(bucket.Count());
                }
            }
        }

        return revisions;
    }

    private static Bucket<T> Empty(int number) => new(number, Revision: 0, ImmutableDictionary<Hash32, T>.Empty);

    /// <summary>Returns the bucket's revision, or <c>null</c> if it is full.</summary>
    private async Task<long?> ChangeBucketAsync(
        Commit commit,
        IGrouping<int, Hash32> contracts,
        Func<Hash32, T?, T?> change,
        CancellationToken cancel
    )
    {
        var bucket = (await ReadAsync(commit, [contracts.Key], cancel))[contracts.Key];
        for (var race = 0; race < MaxRaces; race++)
        {
            var items = bucket.Items;
            foreach (var contract in contracts)
            {
                var before = items.GetValueOrDefault(contract);
                if (change(contract, before) is { } after && !after.Equals(before))
                {
                    items = items.SetItem(contract, after);
                }
            }

            if (items == bucket.Items)
            {
                return bucket.Revision;
            }

            var next = bucket with { Revision = bucket.Revision + 1, Items = items };
            if (format.ToRow(next) is not { } row)
            {
                return null;
            }

            if (await state.TrySaveAsync(row, bucket.ETag, cancel) is { } saved)
            {
                return Keep(commit, next with { ETag = saved }).Revision;
            }

            var stored = await ReadStoredAsync(commit, [bucket.Number], cancel);
            bucket = stored.SingleOrDefault() ?? Empty(bucket.Number);
        }

        var name = $"{format.Partition}/{BucketNumbers.KeyOf(contracts.Key)}";
        throw new StorageException(
            $"row {name} changed {MaxRaces} times in a row while this instance tried to write it"
        );
    }

    private async Task<List<Row>> ReadRowsAsync(List<int> numbers, CancellationToken cancel)
    {
        if (numbers.Count <= Table.MaxKeysPerQuery)
        {
            return await state.GetManyAsync(format.Partition, numbers.Select(BucketNumbers.KeyOf), cancel);
        }

        var from = BucketNumbers.KeyOf(numbers.Min());
        var before = BucketNumbers.KeyOf(numbers.Max() + 1);
        var page = await state.QueryAsync(format.Partition, from, before, int.MaxValue, columns: null, cancel);
        return page.Rows;
    }

    private Bucket<T> Cached(Commit commit, int number) =>
        cache.Get<Bucket<T>>((commit.ArchiveId, number)) ?? Empty(number);

    private Bucket<T> Keep(Commit commit, Bucket<T> bucket)
    {
        var size = bucket.Items.Values.Sum(format.BytesOf);
        return cache.Set((commit.ArchiveId, bucket.Number), bucket, new MemoryCacheEntryOptions { Size = size });
    }
}
