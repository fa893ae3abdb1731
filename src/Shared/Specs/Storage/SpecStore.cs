using Ingestor.Archive;
using Ingestor.Archive.Buckets;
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
internal sealed class SpecStore : IDisposable
{
    private const string SpecPartition = "spec";
    private const long MaxCachedBytes = 48 << 20;
    private const int BytesPerSpec = 160;
    private const int ParsedBytesPerByte = 4;

    private readonly MemoryCache cache = new(
        new MemoryCacheOptions { SizeLimit = MaxCachedBytes, CompactionPercentage = 0.25 }
    );
    private readonly Table state;
    private readonly BucketStore<WasmHistory> histories;

    public SpecStore(ArchiveStore archive)
    {
        state = archive.State;
        histories = new(state, HistoryBucket.Format, cache);
    }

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
        var historyOf = await histories.FindAsync(commit, contracts, cancel);
        return contract => historyOf(contract) ?? WasmHistory.Empty;
    }

    /// <summary>Every history as it is stored now, which may be newer than any commit says.</summary>
    public async Task<List<KeyValuePair<Hash32, WasmHistory>>> ReadAllHistoriesAsync(
        Commit commit,
        CancellationToken cancel
    )
    {
        var buckets = await histories.ReadStoredAsync(commit, [.. BucketNumbers.All], cancel);
        return [.. buckets.SelectMany(bucket => bucket.Items)];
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

        foreach (var row in await state.GetManyAsync(SpecPartition, unread.Keys, cancel))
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
        await state.UpsertAsync([row], cancel);
        return Keep(commit, wasm, section);
    }

    /// <summary>Changes the histories of any contracts, and returns the revisions of their buckets.</summary>
    public Task<Dictionary<int, long>> ChangeAllAsync(
        Commit commit,
        IEnumerable<Hash32> contracts,
        Func<Hash32, WasmHistory, WasmHistory> change,
        ILogger log,
        CancellationToken cancel
    )
    {
        return histories.ChangeAsync(commit, [.. contracts], Changed, log.BucketIsFull, cancel);

        WasmHistory? Changed(Hash32 contract, WasmHistory? stored)
        {
            var before = stored ?? WasmHistory.Empty;
            var after = change(contract, before);
            return after.SameAs(before) ? stored : after;
        }
    }

    public void Dispose() => cache.Dispose();

    private ContractSpec Keep(Commit commit, Hash32 wasm, ReadOnlySpan<byte> section) =>
        cache.Set(
            (commit.ArchiveId, wasm),
            ContractSpec.Parse(section),
            new MemoryCacheEntryOptions { Size = BytesPerSpec + (ParsedBytesPerByte * section.Length) }
        );
}
