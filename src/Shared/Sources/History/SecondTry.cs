using System.Runtime.CompilerServices;
using Ingestor.Sources.Rpc;
using Ingestor.Stellar.LedgerMeta;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Sources.History;

/// <summary>
/// Tells an object that always fails from a store that is down or busy. It runs while no further batch is begun, so a
/// store that was only overloaded now answers.
/// </summary>
internal sealed class SecondTry(ILedgerStore store, LedgerQuestion question)
{
    /// <summary>
    /// An object is lacking if it fails again, and the store gives other ledgers before and after that.
    /// </summary>
    /// <param name="failure">How the batch failed.</param>
    /// <exception cref="SourceException">The store as a whole does not answer.</exception>
    public async IAsyncEnumerable<Outcome> ReadAsync(
        LedgerRange wanted,
        RpcException failure,
        [EnumeratorCancellation] CancellationToken cancel
    )
    {
        await RequireOthersAsync(wanted.From, failure, cancel);
        for (var next = wanted.From; next <= wanted.To; )
        {
            var end = Math.Min(wanted.To, StartOfObject(next) + store.LedgersPerObject - 1);
            await using var batch = new Batch(store, new(next, end), question, cancel);
            if (await batch.FailureAsync() is { } again)
            {
                await RequireOthersAsync(next, again, cancel);
                yield return store.Lacking(batch.Wanted, again.Message);
            }
            else
            {
                await foreach (var outcome in batch.OutcomesAsync())
                {
                    yield return outcome;
                }
            }

            next = end + 1;
        }
    }

    private uint StartOfObject(uint ledger) => ledger - (ledger % store.LedgersPerObject);

    private async Task RequireOthersAsync(uint failed, RpcException failure, CancellationToken cancel)
    {
        var start = StartOfObject(failed);
        var before = Task.FromResult<uint?>(start > 1 ? start - 1 : null);
        var answers = await Task.WhenAll(GivesAsync(before, cancel), GivesAsync(store.FindSampleAsync(cancel), cancel));
        if (!answers.Contains(true))
        {
            throw failure;
        }
    }

    private async Task<bool> GivesAsync(Task<uint?> finding, CancellationToken cancel)
    {
        try
        {
            var headerOnly = question with { Events = null, Calls = null };
            return await finding is { } ledger
                && await store.ReadAsync(new(ledger, ledger), headerOnly, cancel).FirstAsync(cancel) is [Outcome.Found];
        }
        catch (SourceException)
        {
            return false;
        }
    }
}
