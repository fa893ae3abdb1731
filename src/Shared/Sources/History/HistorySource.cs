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
    /// <summary>Consumers may pass a gap for good, so ledgers stay pending through an outage of this length.</summary>
    public static readonly TimeSpan LongestOutage = TimeSpan.FromMinutes(5);

    // A long or slow run of lacking ledgers is passed on in pieces, so that the next source and the caller get on.
    private const uint LackingPiece = 1000;
    private static readonly TimeSpan LackingPieceTime = TimeSpan.FromSeconds(5);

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
                outcome = NoteFailure(refusal, range with { From = next });
            }

            yield return outcome;
            next = outcome.Range.To + 1;
        }
    }

    public void Dispose() => opening.Dispose();

    private Outcome.Unanswered NoteFailure(SourceException refusal, LedgerRange left)
    {
        var now = time.GetUtcNow();
        var cause = $"{finder.Name}: {refusal.Message}";

        // Nothing is known of a time in which nobody asked.
        var since = failure is { } last && now - last.At < 2 * LongestOutage ? last.Since : now;
        failure = new(cause, since, At: now);
        var isFinal = refusal is UnusableSourceException;
        return new(left, cause, isFinal) { IsAwaited = !isFinal && now - since < LongestOutage };
    }

    /// <summary>Joins neighbours that are lacking for the same reason.</summary>
    private async IAsyncEnumerable<Outcome> OpenAndReadAsync(
        LedgerRange range,
        LedgerQuestion question,
        [EnumeratorCancellation] CancellationToken cancel
    )
    {
        var store = await OpenAsync(question.Passphrase, range.From, cancel);
        Outcome.Lacking? run = null;
        var runStartedAt = time.GetTimestamp();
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
            runStartedAt = time.GetTimestamp();
            if (lacking is null)
            {
                yield return outcome;
            }
        }

        if (run is not null)
        {
            yield return run;
        }

        bool IsInOnePiece(Outcome run, Outcome next) =>
            run.Range.From / LackingPiece == next.Range.From / LackingPiece
            && time.GetElapsedTime(runStartedAt) < LackingPieceTime;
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

    private sealed record Failure(string Cause, DateTimeOffset Since, DateTimeOffset At);
}
