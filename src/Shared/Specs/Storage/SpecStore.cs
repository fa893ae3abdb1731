using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Storage;
using Ingestor.Stellar;
using Ingestor.Stellar.Specs;
using Microsoft.Extensions.Caching.Memory;
using Microsoft.Extensions.Logging;

namespace Ingestor.Specs.Storage;

/// <summary>
/// Specs by Wasm hash, and which Wasm each contract ran. A spec is written first, then the bucket that refers to it,
/// then the commit.
/// </summary>
internal sealed class SpecStore(ArchiveStore store) : IDisposable
{
    private const string SpecPartition = "spec";
    private const long MaxCachedBytes = 48 << 20;
    private const int BytesPerMark = 160;
    private const int ParsedBytesPerByte = 4;
    private const int MaxRaces = 20;
    private const int ParallelWrites = 8;

    private readonly MemoryCache cache = new(
        new MemoryCacheOptions { SizeLimit = MaxCachedBytes, CompactionPercentage = 0.25 }
    );

    public static SpecState StateOf(ContractSpec spec) =>
        spec.Events.Count > 0 ? SpecState.WithEvents : SpecState.WithoutEvents;

    /// <summary>
    /// The histories of contracts, at least as new as the commit. One request at most, and none while their buckets
    /// stay the same.
    /// </summary>
    public async Task<Func<Hash32, WasmHistory>> HistoriesAsync(
        Commit commit,
        IEnumerable<Hash32> contracts,
        CancellationToken cancel
    )
    {
        var buckets = contracts
            .Select(HistoryBucket.NumberOf)
            .Distinct()
            .ToDictionary(number => number, number => Cached(commit, number));
        var stale = buckets
            .Values.Where(bucket => bucket.Revision < commit.Specs.BucketRevisions.GetValueOrDefault(bucket.Number))
            .Select(bucket => bucket.Number)
            .ToList();
        foreach (var bucket in await ReadBucketsAsync(commit, stale, cancel))
        {
            buckets[bucket.Number] = bucket;
        }

        return contract => buckets.GetValueOrDefault(HistoryBucket.NumberOf(contract))?[contract] ?? WasmHistory.Empty;
    }

    /// <summary>Every history as it is stored now, which may be newer than any commit says.</summary>
    public async Task<List<KeyValuePair<Hash32, WasmHistory>>> ReadAllHistoriesAsync(
        Commit commit,
        CancellationToken cancel
    )
    {
        var buckets = await ReadBucketsAsync(commit, [.. Enumerable.Range(0, HistoryBucket.Count)], cancel);
        return [.. buckets.SelectMany(bucket => bucket.Histories)];
    }

    /// <summary>Those of the specs that are stored. A spec never changes, so each is read once.</summary>
    public async Task<Dictionary<Hash32, ContractSpec>> SpecsAsync(
        Commit commit,
        IEnumerable<Hash32> wasms,
        CancellationToken cancel
    )
    {
        var specs = new Dictionary<Hash32, ContractSpec>();
        var unread = new Dictionary<string, Hash32>();
        foreach (var wasm in wasms.Distinct())
        {
            if (cache.Get<ContractSpec>((commit.ArchiveId, wasm)) is { } cached)
            {
                specs[wasm] = cached;
            }
            else
            {
                unread[wasm.ToString()] = wasm;
            }
        }

        foreach (var row in await store.State.GetManyAsync(SpecPartition, unread.Keys, cancel))
        {
            var wasm = unread[row.Key];
            specs[wasm] = Keep(commit, wasm, Packing.Unpack(row.Data()).Span);
        }

        return specs;
    }

    /// <param name="section">The content of the Wasm's <c>contractspecv0</c> section.</param>
    public async Task<ContractSpec> AddSpecAsync(Commit commit, Hash32 wasm, byte[] section, CancellationToken cancel)
    {
        var row = new Row(SpecPartition, wasm.ToString()).WithData(Packing.Pack(section));
        await store.State.UpsertAsync([row], cancel);
        return Keep(commit, wasm, section);
    }

    /// <summary>Changes the histories of any contracts, and returns the revisions of their buckets.</summary>
    public async Task<Dictionary<int, long>> ChangeAllAsync(
        Commit commit,
        IEnumerable<Hash32> contracts,
        Func<Hash32, WasmHistory, WasmHistory> change,
        ILogger log,
        CancellationToken cancel
    )
    {
        var revisions = new Dictionary<int, long>();
        foreach (var buckets in contracts.GroupBy(HistoryBucket.NumberOf).Chunk(ParallelWrites))
        {
            var writes = buckets.Select(bucket => ChangeAsync(commit, bucket, change, cancel));
            foreach (var (bucket, written) in buckets.Zip(await Task.WhenAll(writes)))
            {
                if (written is { } revision)
                {
                    revisions[bucket.Key] = revision;
                }
                else
                {
                    log.BucketIsFull(bucket.Count());
                }
            }
        }

        return revisions;
    }

    /// <summary>
    /// Changes the histories of contracts that share a bucket, and returns the revision that the commit must come to
    /// name: <c>null</c> if the bucket is full. After a race, <paramref name="change"/> runs again on the winner.
    /// </summary>
    public async Task<long?> ChangeAsync(
        Commit commit,
        IGrouping<int, Hash32> contracts,
        Func<Hash32, WasmHistory, WasmHistory> change,
        CancellationToken cancel
    )
    {
        var bucket = Cached(commit, contracts.Key);
        for (var race = 0; race < MaxRaces; race++)
        {
            var changed = contracts
                .Select(id => KeyValuePair.Create(id, change(id, bucket[id])))
                .Where(entry => !entry.Value.Marks.SequenceEqual(bucket[entry.Key].Marks))
                .ToList();
            if (changed.Count == 0)
            {
                return bucket.Revision;
            }

            var next = bucket with { Revision = bucket.Revision + 1, Histories = bucket.Histories.SetItems(changed) };
            if (next.ToRow() is not { } row)
            {
                return null;
            }

            if (await store.State.TrySaveAsync(row, bucket.ETag, cancel) is { } saved)
            {
                return Keep(commit, next with { ETag = saved }).Revision;
            }

            var stored = await ReadBucketsAsync(commit, [bucket.Number], cancel);
            bucket = stored.SingleOrDefault() ?? HistoryBucket.Empty(bucket.Number);
        }

        var name = $"{HistoryBucket.Partition}/{HistoryBucket.KeyOf(contracts.Key)}";
        throw new StorageException(
            $"row {name} changed {MaxRaces} times in a row while this instance tried to write it"
        );
    }

    public void Dispose() => cache.Dispose();

    private async Task<List<HistoryBucket>> ReadBucketsAsync(Commit commit, List<int> numbers, CancellationToken cancel)
    {
        var rows = await ReadBucketRowsAsync(numbers, cancel);
        return rows.ConvertAll(row => Keep(commit, HistoryBucket.From(row)));
    }

    private async Task<List<Row>> ReadBucketRowsAsync(List<int> numbers, CancellationToken cancel)
    {
        if (numbers.Count <= Table.MaxKeysPerQuery)
        {
            return await store.State.GetManyAsync(HistoryBucket.Partition, numbers.Select(HistoryBucket.KeyOf), cancel);
        }

        var from = HistoryBucket.KeyOf(numbers.Min());
        var before = HistoryBucket.KeyOf(numbers.Max() + 1);
        var page = await store.State.QueryAsync(
            HistoryBucket.Partition,
            from,
            before,
            int.MaxValue,
            columns: null,
            cancel
        );
        return page.Rows;
    }

    private HistoryBucket Cached(Commit commit, int number) =>
        cache.Get<HistoryBucket>((commit.ArchiveId, number)) ?? HistoryBucket.Empty(number);

    private HistoryBucket Keep(Commit commit, HistoryBucket bucket)
    {
        var size = BytesPerMark * bucket.Histories.Values.Sum(history => 1L + history.Marks.Count);
        return cache.Set((commit.ArchiveId, bucket.Number), bucket, new MemoryCacheEntryOptions { Size = size });
    }

    private ContractSpec Keep(Commit commit, Hash32 wasm, ReadOnlySpan<byte> section) =>
        cache.Set(
            (commit.ArchiveId, wasm),
            ContractSpec.Parse(section),
            new MemoryCacheEntryOptions { Size = BytesPerMark + (ParsedBytesPerByte * section.Length) }
        );
}
