using Ingestor.Sources.Rpc;
using Ingestor.Stellar.LedgerMeta;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Sources.History;

/// <summary>
/// One question to a store. Its first list is worked out at once, on the thread pool, and the rest on demand.
/// </summary>
internal sealed class Batch : IAsyncDisposable
{
    private readonly IAsyncEnumerator<List<Outcome>> lists;
    private readonly Task<bool> started;

    public Batch(ILedgerStore store, LedgerRange wanted, LedgerQuestion question, CancellationToken cancel)
    {
        Wanted = wanted;
        lists = store.ReadAsync(wanted, question, cancel).GetAsyncEnumerator(cancel);
        started = Task.Run(() => lists.MoveNextAsync().AsTask(), CancellationToken.None);
    }

    public LedgerRange Wanted { get; }

    /// <summary>
    /// Waits for the first list. Returns a failure that may be about these ledgers alone, and throws any other.
    /// </summary>
    public async Task<RpcException?> FailureAsync()
    {
        try
        {
            await started;
            return null;
        }
        catch (RpcException failure)
            when (failure is { RetryAfter: null, HttpStatus: not 429 } and not NotSentException)
        {
            return failure;
        }
    }

    public async IAsyncEnumerable<Outcome> OutcomesAsync()
    {
        for (var more = await started; more; more = await lists.MoveNextAsync())
        {
            foreach (var outcome in lists.Current)
            {
                yield return outcome;
            }
        }
    }

    public async ValueTask DisposeAsync()
    {
        await ((Task)started).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await lists.DisposeAsync();
    }
}
