using Ingestor.Archive.Commits;
using Ingestor.Archive.Streams;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Tables;

/// <summary>
/// Oldest first, against the order of the keys. It surveys windows of ledgers without their payloads, growing or
/// shrinking the window until one fits a request, and then reads just the rows that it needs.
/// </summary>
internal sealed class AscendingScan(
    StreamTables tables,
    SliceReader slices,
    Commit commit,
    StreamId stream,
    LedgerRange range,
    bool share
) : StreamScan(range)
{
    private const int NarrowRange = 8;
    private const int Growth = 8;

    // The surveyed rows that are still to be read, oldest first, and the ledger that the survey reached.
    private readonly Queue<FoundRow> surveyed = new();
    private uint surveyedThrough = range.From - 1;
    private long width = range.Length;

    public override async Task<Slice> NextAsync(int wanted, CancellationToken cancel)
    {
        // A transaction lies in one ledger, and a reader at the tip wants all of a few: nothing to survey.
        var part =
            stream.Kind == StreamKinds.Transaction || Remaining.Length <= NarrowRange
                ? Remaining
                : await NextPartAsync(wanted, cancel);
        var slice =
            part.To <= surveyedThrough && !Dequeue(part)
                ? new Slice(part, [], 0, 0, 0)
                : await slices.ReadAsync(commit, stream, part, int.MaxValue, share, cancel);
        Remaining = Remaining with { From = part.To + 1 };
        return slice;
    }

    private async Task<LedgerRange> NextPartAsync(int wanted, CancellationToken cancel)
    {
        if (surveyedThrough < Remaining.From)
        {
            await SurveyAsync(wanted, cancel);
        }

        long events = 0,
            bytes = 0;
        foreach (var row in surveyed)
        {
            (events, bytes) = (events + (row.Count / row.Fragments), bytes + (row.Size / row.Fragments));
            if (events >= wanted || bytes >= MaxSliceBytes)
            {
                return Remaining with { To = row.Key.Ledger };
            }
        }

        return Remaining with
        {
            To = surveyedThrough,
        };
    }

    private bool Dequeue(LedgerRange part)
    {
        var before = surveyed.Count;
        while (surveyed.TryPeek(out var row) && row.Key.Ledger <= part.To)
        {
            surveyed.Dequeue();
        }

        return surveyed.Count < before;
    }

    /// <summary>Finds the oldest rows that remain, or that there are none.</summary>
    private async Task SurveyAsync(int wanted, CancellationToken cancel)
    {
        var top = Math.Clamp(wanted * 3, 16, MaxRows);
        var aim = top / 2;
        var from = Remaining.From;
        uint? crowdedAt = null;
        var halving = false;
        while (true)
        {
            var window = new LedgerRange(from, (uint)Math.Min(crowdedAt ?? Remaining.To, from + width - 1));
            var (rows, more) = await tables.SurveyAsync(
                stream,
                window,
                window.Length == 1 ? int.MaxValue : top,
                cancel
            );
            if (more)
            {
                // Too wide. Guess that the stream is as dense at its start as in the rows that came; once a guess has
                // failed, halve.
                var lowest = rows[^1].Key.Ledger;
                var (below, guess) = (lowest - from + 1L, (window.To - lowest + 1L) * aim / rows.Count);
                width = Math.Clamp(
                    below <= guess ? below
                        : halving ? below / 2
                        : Math.Min(guess, below / 2),
                    1,
                    window.Length - 1
                );
                crowdedAt = lowest;
            }
            else if (rows.Count > 0 || window.To == Remaining.To)
            {
                rows.Reverse();
                rows.ForEach(surveyed.Enqueue);
                surveyedThrough = window.To;
                var span = rows.Count == 0 ? window.Length : window.To - rows[0].Key.Ledger + 1L;
                width =
                    rows.Count < 4
                        ? Math.Min(window.Length * Growth, Remaining.Length)
                        : Math.Max(1, span * aim / rows.Count);
                return;
            }
            else
            {
                from = window.To + 1;
                crowdedAt = crowdedAt >= from ? crowdedAt : null;
                (halving, width) = (
                    crowdedAt is not null,
                    crowdedAt is { } limit ? ((limit - from) / 2) + 1 : Remaining.Length
                );
            }
        }
    }
}
