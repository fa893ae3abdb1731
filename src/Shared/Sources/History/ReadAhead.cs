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
                    window.Enqueue(new Batch(store, wanted, question, stop.Token));
                    next = wanted.To + 1;
                }

                await using var batch = window.Dequeue();
                if (await batch.FailureAsync() is { } failure)
                {
                    await foreach (
                        var outcome in new SecondTry(store, question).ReadAsync(batch.Wanted, failure, cancel)
                    )
                    {
                        yield return outcome;
                    }

                    continue;
                }

                await foreach (var outcome in batch.OutcomesAsync())
                {
                    yield return outcome;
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
}
