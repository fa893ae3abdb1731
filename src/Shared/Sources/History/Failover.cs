using System.Runtime.CompilerServices;
using Ingestor.Stellar.LedgerMeta;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Sources.History;

/// <summary>One reading from several sources: each is asked for what those before it did not give.</summary>
internal sealed class Failover(IEnumerable<HistorySource> configured, LedgerQuestion question)
{
    private readonly List<HistorySource> sources = [.. configured.OrderBy(source => source.IsCoolingDown)];

    // A source that has failed is left alone for the rest of this reading.
    private readonly Dictionary<HistorySource, Outcome.Unanswered> failed = [];

    /// <summary>Covers the range in order, with ledgers that are found or lacking.</summary>
    /// <exception cref="NoHistoryException">No source answers, or one is awaited for what the others lack.</exception>
    public async IAsyncEnumerable<Outcome> ReadAsync(
        LedgerRange range,
        [EnumeratorCancellation] CancellationToken cancel
    )
    {
        await foreach (var outcome in ReadFromAsync(0, range, cancel))
        {
            yield return outcome is Outcome.Unanswered silence
                ? throw new NoHistoryException(silence.Cause)
                {
                    IsFinal = silence.IsFinal,
                    OthersAnswer = silence.OthersAnswer,
                }
                : outcome;
        }
    }

    /// <summary>What every source has of a few ledgers.</summary>
    public async Task<List<Outcome.Found>> ReadEverywhereAsync(LedgerRange range, CancellationToken cancel)
    {
        var found = new List<Outcome.Found>();
        foreach (var source in sources)
        {
            found.AddRange(await AskAsync(source, range, cancel).OfType<Outcome.Found>().ToListAsync(cancel));
        }

        return found;
    }

    private static Outcome Combine(Outcome first, Outcome later) =>
        (first, later) switch
        {
            (Outcome.Lacking one, Outcome.Lacking other) => Lacking(one, other.Range, other.Cause),
            (Outcome.Lacking one, Outcome.Unanswered { IsAwaited: true } other) => Awaited(one, other, later.Range),
            (Outcome.Unanswered { IsAwaited: true } one, Outcome.Lacking other) => Awaited(other, one, later.Range),
            (Outcome.Lacking one, Outcome.Unanswered other) => Lacking(one, later.Range, other.Cause),
            (Outcome.Unanswered one, Outcome.Lacking other) => Lacking(other, later.Range, one.Cause),
            (Outcome.Unanswered one, Outcome.Unanswered other) => other with
            {
                Cause = $"{one.Cause}; {other.Cause}",
                IsFinal = one.IsFinal && other.IsFinal,
                IsAwaited = one.IsAwaited || other.IsAwaited,
            },
            _ => later,
        };

    /// <summary>What one source lacks stays open while another that may have it is worth waiting for.</summary>
    private static Outcome.Unanswered Awaited(Outcome.Lacking lacking, Outcome.Unanswered silence, LedgerRange range) =>
        silence with
        {
            Range = range,
            Cause = Lacking(lacking, range, silence.Cause).Cause,
            OthersAnswer = true,
        };

    private static Outcome.Lacking Lacking(Outcome.Lacking lacking, LedgerRange range, string otherCause) =>
        new(range, lacking.Place, $"{lacking.Problem}; {otherCause}");

    private async IAsyncEnumerable<Outcome> ReadFromAsync(
        int index,
        LedgerRange range,
        [EnumeratorCancellation] CancellationToken cancel
    )
    {
        await foreach (var outcome in AskAsync(sources[index], range, cancel))
        {
            if (outcome is Outcome.Found || index == sources.Count - 1)
            {
                yield return outcome;
                continue;
            }

            await foreach (var later in ReadFromAsync(index + 1, outcome.Range, cancel))
            {
                yield return Combine(outcome, later);
            }
        }
    }

    private async IAsyncEnumerable<Outcome> AskAsync(
        HistorySource source,
        LedgerRange range,
        [EnumeratorCancellation] CancellationToken cancel
    )
    {
        if (failed.TryGetValue(source, out var before))
        {
            yield return before with
            {
                Range = range,
            };
            yield break;
        }

        await foreach (var outcome in source.ReadAsync(range, question, cancel))
        {
            if (outcome is Outcome.Unanswered silence)
            {
                failed[source] = silence;
            }

            yield return outcome;
        }
    }
}
