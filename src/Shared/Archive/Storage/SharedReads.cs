using System.Collections.Concurrent;
using Microsoft.Extensions.Caching.Memory;

namespace Ingestor.Archive.Storage;

/// <summary>
/// Lets concurrent requests share one read, and keeps its result for a while. A key must name data that never changes,
/// so that this saves reads and alters no answer.
/// </summary>
internal sealed class SharedReads(long maxBytes, TimeSpan lifetime) : IDisposable
{
    private const int EntryOverhead = 500;

    private readonly MemoryCache done = new(
        new MemoryCacheOptions
        {
            SizeLimit = maxBytes,
            CompactionPercentage = 0.5,
            ExpirationScanFrequency = lifetime,
        }
    );
    private readonly ConcurrentDictionary<object, Lazy<Task<object>>> running = new();

    /// <summary>The size for rows.</summary>
    public SharedReads()
        : this(maxBytes: 24 << 20, TimeSpan.FromSeconds(20)) { }

    public async Task<T> GetAsync<T>(
        object key,
        Func<CancellationToken, Task<T>> read,
        Func<T, long> bytesOf,
        CancellationToken cancel
    )
        where T : class
    {
        if (done.TryGetValue(key, out T? known))
        {
            return known!;
        }

        var reading = running.GetOrAdd(key, _ => new(ReadAndKeepAsync)).Value;
        return (T)await reading.WaitAsync(cancel);

        async Task<object> ReadAndKeepAsync()
        {
            try
            {
                // Not the caller's token: others may be waiting for the same read.
                var value = await read(CancellationToken.None);
                var size = bytesOf(value) + EntryOverhead;
                return done.Set(key, value, new MemoryCacheEntryOptions { Size = size, SlidingExpiration = lifetime });
            }
            finally
            {
                running.TryRemove(key, out _);
            }
        }
    }

    public void Dispose() => done.Dispose();
}
