using System.Runtime.CompilerServices;
using Ingestor.Stellar.LedgerMeta;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Sources.History;

/// <summary>Reads a range from one store in order, with a bounded window of batches under way.</summary>
internal static class ReadAhead
{
    public static async IAsyncEnumerable<Outcome> ReadRangeAsync(
        this ILedgerStore store,
        LedgerRange range,
        LedgerQuestion question,
        [EnumeratorCancellation] CancellationToken cancel
    )
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        var window = new Queue<Batch>();
        var next = range.From;
        try
        {
            while (next <= range.To || window.Count > 0)
            {
                while (next <= range.To && window.Count < store.BatchesAtOnce)
                {
                    var batchEnd = next - (next % store.LedgersPerBatch) + store.LedgersPerBatch - 1;
                    var wanted = new LedgerRange(next, Math.Min(batchEnd, range.To));
                    window.Enqueue(new Batch(store.ReadAsync(wanted, question, stop.Token)));
                    next = wanted.To + 1;
                }

                await using var batch = window.Dequeue();
                for (var more = await batch.Started; more; more = await batch.Lists.MoveNextAsync())
                {
                    foreach (var outcome in batch.Lists.Current)
                    {
                        yield return outcome;
                    }
                }
            }
        }
        finally
        {
            await stop.CancelAsync();
            foreach (var batch in window)
            {
                await batch.DisposeAsync();
            }
        }
    }

    /// <summary>Works out its first list at once, on the thread pool. Further ones wait for their turn.</summary>
    private sealed class Batch : IAsyncDisposable
    {
        public Batch(IAsyncEnumerable<List<Outcome>> lists)
        {
            Lists = lists.GetAsyncEnumerator();
            Started = Task.Run(() => Lists.MoveNextAsync().AsTask());
        }

        public IAsyncEnumerator<List<Outcome>> Lists { get; }

        public Task<bool> Started { get; }

        public async ValueTask DisposeAsync()
        {
            await ((Task)Started).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            await Lists.DisposeAsync();
        }
    }
}
