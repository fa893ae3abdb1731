using System.Runtime.CompilerServices;
using Ingestor.Sources.Rpc;
using Ingestor.Stellar.LedgerMeta;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Sources.History;

/// <summary>
/// Whole ledgers from a node's <c>getLedgers</c>. Its <c>oldestLedger</c> does not show how far that reaches back, so it
/// is simply asked.
/// </summary>
internal sealed class NodeLedgers(string name, RpcNode node, TimeProvider time) : ILedgerStore
{
    // Long enough to spare a node that does not reach back a request for every page of a range.
    private static readonly TimeSpan RefusalHolds = TimeSpan.FromSeconds(5);

    private volatile Refusal? refusal;
    private volatile uint pageLimit = uint.MaxValue;

    /// <summary>A ledger of mainnet is 1.5 MB of JSON.</summary>
    public uint LedgersPerBatch => 5;

    public int BatchesAtOnce => 6;

    public async IAsyncEnumerable<List<Outcome>> ReadAsync(
        LedgerRange wanted,
        LedgerQuestion question,
        [EnumeratorCancellation] CancellationToken cancel
    )
    {
        var outcomes = new List<Outcome>();
        var size = LedgersPerBatch;
        for (var next = wanted.From; next <= wanted.To; )
        {
            var page = new LedgerRange(next, Math.Min(wanted.To, next + Math.Min(size, pageLimit) - 1));
            try
            {
                outcomes.AddRange(await ReadPageAsync(page, question, cancel));
                next = outcomes[^1].Range.To + 1;
            }
            catch (PageLimitException limit) when (limit.Limit < page.Length)
            {
                pageLimit = (uint)limit.Limit;
            }
            catch (Exception failure) when (page.Length > 1 && (IsAboutLedger(failure) || MayBeAboutSize(failure)))
            {
                // One bad ledger fails a whole page, and so does a page that is too large.
                size = 1;
            }
            catch (Exception failure) when (IsAboutLedger(failure))
            {
                outcomes.Add(new Outcome.Lacking(page, name, failure.Message));
                next++;
            }
        }

        yield return outcomes;
    }

    private static bool IsAboutLedger(Exception failure) =>
        failure is BadLedgerException
        || (failure is RpcException && failure.Message.Contains("from datastore", StringComparison.Ordinal));

    private static bool MayBeAboutSize(Exception failure) =>
        failure is RpcException { RetryAfter: null, IsAnswer: false } and not NotSentException;

    /// <summary>Covers the page, or the start of it.</summary>
    private async Task<List<Outcome>> ReadPageAsync(LedgerRange page, LedgerQuestion question, CancellationToken cancel)
    {
        if (refusal is { } last && page.From < last.Oldest && time.GetUtcNow() < last.At + RefusalHolds)
        {
            return [TooOld(page, last.Oldest)];
        }

        try
        {
            var ledgers = await node.ReadLedgersAsync(page, question, cancel);
            List<Outcome> found =
            [
                .. ledgers
                    .Take((int)page.Length)
                    .TakeWhile((ledger, index) => ledger.Header.Sequence == page.From + index)
                    .Select(ledger => new Outcome.Found(ledger, name)),
            ];
            return found.Count > 0 ? found : throw new BadLedgerException($"it did not send ledger {page.From}");
        }
        catch (OutOfWindowException outside) when (outside.Window is { } window && page.From < window.From)
        {
            refusal = new(window.From, time.GetUtcNow());
            return [TooOld(page, window.From)];
        }
        catch (OutOfWindowException)
        {
            return [new Outcome.Lacking(page, name, "getLedgers does not have these ledgers")];
        }
    }

    private Outcome.Lacking TooOld(LedgerRange page, uint oldest) =>
        new(page with { To = Math.Min(page.To, oldest - 1) }, name, "getLedgers does not reach back that far");

    private sealed record Refusal(uint Oldest, DateTimeOffset At);
}
