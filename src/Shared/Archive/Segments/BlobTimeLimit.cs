using Ingestor.Archive.Storage;

namespace Ingestor.Archive.Segments;

/// <summary>Blobs have not answered within the <see cref="BlobTimeLimit"/>, now or a short while ago.</summary>
internal sealed class SlowBlobsException() : StorageException("the account's blobs did not answer in time");

/// <summary>
/// Limits a tick's work on blobs. The client waits for minutes if they do not answer, and the tip would wait with it.
/// </summary>
internal sealed class BlobTimeLimit(TimeProvider time)
{
    private static readonly TimeSpan Rest = TimeSpan.FromMinutes(2);

    // In ticks of the clock, which several threads can read and write.
    private long restsUntil;

    public TimeSpan Limit { get; init; } = TimeSpan.FromSeconds(15);

    /// <summary>After work that has run out of time, all work fails at once for a while.</summary>
    public async Task<T> RunAsync<T>(Func<CancellationToken, Task<T>> work, CancellationToken cancel)
    {
        if (time.GetUtcNow().UtcTicks < Volatile.Read(ref restsUntil))
        {
            throw new SlowBlobsException();
        }

        using var limited = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        limited.CancelAfter(Limit);
        try
        {
            return await work(limited.Token);
        }
        catch (OperationCanceledException) when (!cancel.IsCancellationRequested)
        {
            Volatile.Write(ref restsUntil, (time.GetUtcNow() + Rest).UtcTicks);
            throw new SlowBlobsException();
        }
    }
}
