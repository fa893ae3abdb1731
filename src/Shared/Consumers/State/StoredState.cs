using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using Ingestor.Consumers.Storage;

namespace Ingestor.Consumers.State;

/// <summary>
/// One generation's rows. It remembers what it has read, which is right for as long as nobody else moves the cursor.
/// </summary>
internal sealed class StoredState(ConsumerStore store, int generation) : StateView
{
    private const int MaxKnownBytes = 16 << 20;
    private const int EntryOverhead = 200;

    // Reads, not their results: one that ends late must not replace what has been written since.
    private readonly ConcurrentDictionary<StateKey, Task<string?>> known = new();
    private long knownBytes;

    public override Task<string?> GetAsync(StateKey key, CancellationToken cancel) =>
        known.TryGetValue(key, out var read) && !read.IsFaulted && !read.IsCanceled
            ? read
            : known[key] = ReadAsync(key, cancel);

    public override async IAsyncEnumerable<StateEntry> ListAsync(
        StateKey prefix,
        StateKey? after,
        int pageRows,
        [EnumeratorCancellation] CancellationToken cancel
    )
    {
        for (var more = true; more; )
        {
            (var entries, more) = await store.ListStateAsync(generation, prefix, after, pageRows, cancel);
            foreach (var entry in entries)
            {
                after = entry.Key;
                yield return entry;
            }
        }
    }

    /// <summary>Takes note of changes that have gone to their rows.</summary>
    public void Written(IEnumerable<StateEntry> changes)
    {
        foreach (var (key, json) in changes)
        {
            known[key] = Task.FromResult(json);
            Count(key, json);
        }
    }

    private async Task<string?> ReadAsync(StateKey key, CancellationToken cancel)
    {
        var json = await store.GetStateAsync(generation, key, cancel);
        Count(key, json);
        return json;
    }

    private void Count(StateKey key, string? json)
    {
        if (
            Interlocked.Add(ref knownBytes, EntryOverhead + (sizeof(char) * (key.Hex.Length + (json?.Length ?? 0))))
            > MaxKnownBytes
        )
        {
            known.Clear();
            Interlocked.Exchange(ref knownBytes, 0);
        }
    }
}
