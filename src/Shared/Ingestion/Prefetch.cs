using System.Runtime.CompilerServices;

namespace Ingestor.Ingestion;

internal static class Prefetch
{
    /// <summary>
    /// Works on the next item while the caller is busy with this one. It is never more than one ahead.
    /// </summary>
    public static async IAsyncEnumerable<T> OneAheadAsync<T>(
        Func<CancellationToken, IAsyncEnumerable<T>> source,
        [EnumeratorCancellation] CancellationToken cancel
    )
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        await using var items = source(stop.Token).GetAsyncEnumerator(stop.Token);
        var next = items.MoveNextAsync().AsTask();
        try
        {
            while (await next)
            {
                var item = items.Current;
                next = Task.Run(() => items.MoveNextAsync().AsTask(), CancellationToken.None);
                yield return item;
            }
        }
        finally
        {
            // A caller that leaves early has its own error to report, and no use for the item under way.
            await stop.CancelAsync();
            await ((Task)next).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }
}
