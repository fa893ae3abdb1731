using System.Runtime.CompilerServices;
using Ingestor.Sources.Rpc;
using Ingestor.Stellar.LedgerMeta;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Sources.History;

/// <summary>
/// One item of <c>HISTORY_URL</c>, and what this process has learned about it. It is read only after it has been found to
/// be of the right network and chain.
/// </summary>
internal sealed class HistorySource(StoreFinder finder, RpcNodes nodes, TimeProvider time) : IDisposable
{
    // A long run of lacking ledgers is passed on in pieces, so that the next source and the caller get on with it.
    private const uint LackingPiece = 1000;

    private static readonly TimeSpan CheckAgainAfter = TimeSpan.FromMinutes(5);
    private static readonly TimeSpan CoolDown = TimeSpan.FromSeconds(20);

    private readonly SemaphoreSlim opening = new(1);
    private volatile Opened? opened;
    private volatile Failure? failure;

    /// <summary>Why it could not be asked the last time, with its name; <c>null</c> if it could.</summary>
    public string? Problem => failure?.Cause;

    /// <summary>True for a while after a failure, during which the other sources are asked first.</summary>
    public bool IsCoolingDown => failure is { } last && time.GetUtcNow() < last.At + CoolDown;

    /// <summary>Covers the range in order. If the source fails, all that is left of it is unanswered.</summary>
    public async IAsyncEnumerable<Outcome> ReadAsync(
        LedgerRange range,
        LedgerQuestion question,
        [EnumeratorCancellation] CancellationToken cancel
    )
    {
        await using var outcomes = OpenAndReadAsync(range, question, cancel).GetAsyncEnumerator(cancel);
        for (var next = range.From; next <= range.To; )
        {
            Outcome outcome;
            try
            {
                await outcomes.MoveNextAsync();
                outcome = outcomes.Current;
                failure = null;
            }
            catch (SourceException refusal)
            {
                var cause = $"{finder.Name}: {refusal.Message}";
                failure = new(cause, time.GetUtcNow());
                outcome = new Outcome.Unanswered(range with { From = next }, cause, refusal is UnusableSourceException);
            }

            yield return outcome;
            next = outcome.Range.To + 1;
        }
    }

    public void Dispose() => opening.Dispose();

    /// <summary>Joins neighbours that are lacking for the same reason.</summary>
    private async IAsyncEnumerable<Outcome> OpenAndReadAsync(
        LedgerRange range,
        LedgerQuestion question,
        [EnumeratorCancellation] CancellationToken cancel
    )
    {
        var store = await OpenAsync(question.Passphrase, range.From, cancel);
        Outcome.Lacking? run = null;
        await foreach (var outcome in store.ReadRangeAsync(range, question, cancel))
        {
            var lacking = outcome as Outcome.Lacking;
            if (run is not null && run.Problem == lacking?.Problem && IsInOnePiece(run, lacking))
            {
                run = run with { Range = new(run.Range.From, lacking.Range.To) };
                continue;
            }

            if (run is not null)
            {
                yield return run;
            }

            run = lacking;
            if (lacking is null)
            {
                yield return outcome;
            }
        }

        if (run is not null)
        {
            yield return run;
        }

        static bool IsInOnePiece(Outcome run, Outcome next) =>
            run.Range.From / LackingPiece == next.Range.From / LackingPiece;
    }

    private async Task<ILedgerStore> OpenAsync(string passphrase, uint near, CancellationToken cancel)
    {
        await opening.WaitAsync(cancel);
        try
        {
            var known = opened?.Passphrase == passphrase ? opened : null;
            if (known is not null && time.GetUtcNow() < known.At + CheckAgainAfter)
            {
                return known.Store;
            }

            var tie = await ChainTie.AskNodesAsync(nodes, passphrase, near, cancel);
            if (tie.Silence is { } silence)
            {
                // What was on the right chain goes on while the nodes are away. What was never checked waits for them.
                opened = known is not null
                    ? known with
                    {
                        At = time.GetUtcNow(),
                    }
                    : throw new NoHistoryException($"no RPC node can say which chain is the right one ({silence})");
                return known.Store;
            }

            opened = null;
            var store = await finder.FindAsync(passphrase, tie, cancel);
            opened = new(store, passphrase, time.GetUtcNow());
            return store;
        }
        finally
        {
            opening.Release();
        }
    }

    private sealed record Opened(ILedgerStore Store, string Passphrase, DateTimeOffset At);

    private sealed record Failure(string Cause, DateTimeOffset At);
}
