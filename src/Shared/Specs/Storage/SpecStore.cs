using System.Globalization;
using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Storage;
using Ingestor.Stellar;
using Ingestor.Stellar.Specs;
using Microsoft.Extensions.Caching.Memory;

namespace Ingestor.Specs.Storage;

/// <summary>
/// Specs by Wasm hash, and which Wasm each contract ran. A spec is written first, then the shelf that refers to it,
/// then the commit.
/// </summary>
internal sealed class SpecStore(ArchiveStore store) : IDisposable
{
    private const string SpecPartition = "spec";
    private const long MaxCachedBytes = 48 << 20;
    private const int BytesPerMark = 160;
    private const int ParsedBytesPerByte = 4;
    private const int MaxRaces = 20;

    private readonly MemoryCache cache = new(
        new MemoryCacheOptions { SizeLimit = MaxCachedBytes, CompactionPercentage = 0.25 }
    );

    /// <summary>
    /// The histories of contracts, at least as new as the commit. One request at most, and none while their shelves
    /// stay the same.
    /// </summary>
    public async Task<Func<Hash32, WasmHistory>> HistoriesAsync(
        Commit commit,
        IEnumerable<Hash32> contracts,
        CancellationToken cancel
    )
    {
        var shelves = contracts
            .Select(Shelf.NumberOf)
            .Distinct()
            .ToDictionary(number => number, number => Cached(commit, number));
        var stale = shelves
            .Values.Where(shelf => shelf.Revision < commit.Specs.BucketRevisions.GetValueOrDefault(shelf.Number))
            .Select(shelf => shelf.Number)
            .ToList();
        foreach (var shelf in await ReadShelvesAsync(commit, stale, cancel))
        {
            shelves[shelf.Number] = shelf;
        }

        return contract => shelves.GetValueOrDefault(Shelf.NumberOf(contract))?[contract] ?? WasmHistory.Empty;
    }

    /// <summary>Those of the specs that are stored. A spec never changes, so each is read once.</summary>
    public async Task<Dictionary<Hash32, ContractSpec>> SpecsAsync(
        Commit commit,
        IEnumerable<Hash32> wasms,
        CancellationToken cancel
    )
    {
        var (specs, unread) = (new Dictionary<Hash32, ContractSpec>(), new Dictionary<string, Hash32>());
        foreach (var wasm in wasms.Distinct())
        {
            _ = cache.TryGetValue((commit.ArchiveId, wasm), out ContractSpec? known)
                ? specs.TryAdd(wasm, known!)
                : unread.TryAdd(wasm.ToString(), wasm);
        }

        foreach (var row in await store.State.GetManyAsync(SpecPartition, unread.Keys, cancel))
        {
            specs[unread[row.Key]] = Keep(commit, unread[row.Key], Packing.Unpack(row.Data()).Span);
        }

        return specs;
    }

    /// <param name="section">The content of the Wasm's <c>contractspecv0</c> section.</param>
    public async Task<ContractSpec> AddSpecAsync(Commit commit, Hash32 wasm, byte[] section, CancellationToken cancel)
    {
        await store.State.UpsertAsync(
            [new Row(SpecPartition, wasm.ToString()).WithData(Packing.Pack(section))],
            cancel
        );
        return Keep(commit, wasm, section);
    }

    /// <summary>
    /// Changes the histories of contracts that share a shelf, and returns the revision that the commit must come to
    /// name: <c>null</c> if the shelf is full. After a race, <paramref name="change"/> runs again on the winner.
    /// </summary>
    public async Task<long?> ChangeAsync(
        Commit commit,
        IGrouping<int, Hash32> contracts,
        Func<Hash32, WasmHistory, WasmHistory> change,
        CancellationToken cancel
    )
    {
        var shelf = Cached(commit, contracts.Key);
        for (var race = 0; race < MaxRaces; race++)
        {
            var changed = contracts
                .Select(id => KeyValuePair.Create(id, change(id, shelf[id])))
                .Where(entry => !entry.Value.Marks.SequenceEqual(shelf[entry.Key].Marks))
                .ToList();
            if (changed.Count == 0)
            {
                return shelf.Revision;
            }

            var next = shelf with { Revision = shelf.Revision + 1, Histories = shelf.Histories.SetItems(changed) };
            if (next.ToRow() is not { } row)
            {
                return null;
            }

            if (await store.State.TrySaveAsync(row, shelf.ETag, cancel) is { } saved)
            {
                return Keep(commit, next with { ETag = saved }).Revision;
            }

            shelf = (await ReadShelvesAsync(commit, [shelf.Number], cancel)).SingleOrDefault()
                ?? Shelf.Empty(shelf.Number);
        }

        throw new StorageException(
            string.Create(
                CultureInfo.InvariantCulture,
                $"row {Shelf.Partition}/{contracts.Key:D2} changed {MaxRaces} times in a row while this instance tried to write it"
            )
        );
    }

    public void Dispose() => cache.Dispose();

    private async Task<List<Shelf>> ReadShelvesAsync(Commit commit, List<int> numbers, CancellationToken cancel)
    {
        var rows =
            numbers.Count <= Table.MaxKeysPerQuery
                ? await store.State.GetManyAsync(Shelf.Partition, numbers.Select(Shelf.KeyOf), cancel)
                : (
                    await store.State.QueryAsync(
                        Shelf.Partition,
                        Shelf.KeyOf(numbers.Min()),
                        Shelf.KeyOf(numbers.Max() + 1),
                        int.MaxValue,
                        columns: null,
                        cancel
                    )
                ).Rows;
        return rows.ConvertAll(row => Keep(commit, Shelf.From(row)));
    }

    private Shelf Cached(Commit commit, int number) =>
        cache.Get<Shelf>((commit.ArchiveId, number)) ?? Shelf.Empty(number);

    private Shelf Keep(Commit commit, Shelf shelf) =>
        cache.Set(
            (commit.ArchiveId, shelf.Number),
            shelf,
            new MemoryCacheEntryOptions
            {
                Size = BytesPerMark * shelf.Histories.Values.Sum(history => 1L + history.Marks.Count),
            }
        );

    private ContractSpec Keep(Commit commit, Hash32 wasm, ReadOnlySpan<byte> section) =>
        cache.Set(
            (commit.ArchiveId, wasm),
            ContractSpec.Parse(section),
            new MemoryCacheEntryOptions { Size = BytesPerMark + (ParsedBytesPerByte * section.Length) }
        );
}
