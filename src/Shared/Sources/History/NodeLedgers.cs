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

    // One URL can be a pool of nodes with different histories, so one refusal is never enough.
    private const int MaxRepeats = 5;

    private volatile Refusal? refusal;
    private volatile uint pageLimit = uint.MaxValue;

    /// <summary>A ledger of mainnet is 1.5 MB of JSON.</summary>
    public uint LedgersPerBatch => 5;

    public int BatchesAtOnce => 6;

    public uint LedgersPerObject => 1;

    /// <summary>The newest ledger that it takes from its own lake, which can be down while the node is not.</summary>
    public async Task<uint?> FindSampleAsync(CancellationToken cancel) =>
        await node.ReadWindowAsync(previous: null, cancel) is { Oldest: > 1 } window ? window.Oldest - 1 : null;

    public Outcome.Lacking Lacking(LedgerRange range, string problem) => new(range, name, problem);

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
            catch (Exception failure)
                when (page.Length > 1 && (failure is BadLedgerException || MayBeAboutSize(failure)))
            {
                // One bad ledger fails a whole page, and so does a page that is too large.
                size = 1;
            }
            catch (BadLedgerException bad)
            {
                outcomes.Add(Lacking(page, bad.Message));
                next++;
            }
        }

        yield return outcomes;
    }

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
            var ledgers = await AskAsync(page, question, cancel);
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
            return [Lacking(page, "getLedgers does not have these ledgers")];
        }
    }

    private async Task<List<LedgerContents>> AskAsync(
        LedgerRange page,
        LedgerQuestion question,
        CancellationToken cancel
    )
    {
        for (var repeats = 0; ; repeats++)
        {
            try
            {
                return await node.ReadLedgersAsync(page, question, cancel);
            }
            catch (OutOfWindowException) when (repeats < MaxRepeats)
            {
                node.Reconnect();
            }
        }
    }

    private Outcome.Lacking TooOld(LedgerRange page, uint oldest) =>
        Lacking(page with { To = Math.Min(page.To, oldest - 1) }, "getLedgers does not reach back that far");

    private sealed record Refusal(uint Oldest, DateTimeOffset At);
}
