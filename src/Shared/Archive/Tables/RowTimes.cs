using Ingestor.Archive.Commits;
using Ingestor.Archive.Streams;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Tables;

/// <summary>The close times that the timeline's rows give.</summary>
internal sealed class RowTimes(StreamTables tables)
{
    private const int MaxSteps = 24;
    private const int RowsPerStep = 48;

    /// <param name="unsearched">The ledgers within the bracket that may have rows.</param>
    public async Task<TimeBracket> NarrowAsync(TimeBracket bracket, LedgerRange unsearched, CancellationToken cancel)
    {
        var time = bracket.Time;
        long overshoot = RowsPerStep / 2;
        for (var step = 0; step < MaxSteps && !unsearched.IsEmpty && bracket.After?.ClosedAt != time; step++)
        {
            // Rows come newest first, so aim a little past the guess: further each time that this finds nothing late
            // enough.
            var guess = Math.Max(Guess(bracket, unsearched, step), unsearched.From);
            var through = (uint)Math.Min(guess + overshoot, unsearched.To);
            var (rows, more) = await tables.SurveyAsync(
                StreamId.Timeline,
                unsearched with
                {
                    To = through,
                },
                RowsPerStep,
                cancel
            );
            bracket = bracket.NarrowedBy(rows.Select(row => new LedgerTime(row.Key.Ledger, row.ClosedAt)));
            unsearched = unsearched.Intersect(bracket.Between);
            if (more && rows[^1].ClosedAt >= time)
            {
                overshoot = RowsPerStep / 2;
            }
            else
            {
                unsearched = unsearched with { From = through + 1 };
                overshoot = Math.Min(overshoot * 8, EventId.MaxLedger);
            }
        }

        return bracket;
    }

    /// <summary>A ledger's close time, if it has a stored event.</summary>
    public async Task<long?> ReadCloseTimeAsync(uint ledger, CancellationToken cancel)
    {
        var (rows, _) = await tables.SurveyAsync(StreamId.Timeline, new(ledger, ledger), 1, cancel);
        return rows is [var row, ..] ? row.ClosedAt : null;
    }

    /// <summary>
    /// Interpolates. Every third step halves instead, which bounds the search where the pace is uneven.
    /// </summary>
    private static long Guess(TimeBracket bracket, LedgerRange unsearched, int step)
    {
        if (bracket.Before is not { } before)
        {
            return unsearched.From;
        }

        if (bracket.After is not { } after || step % 3 == 2)
        {
            return unsearched.From + (unsearched.Length / 2);
        }

        var ledgers = (long)after.Ledger - before.Ledger;
        return before.Ledger + (ledgers * (bracket.Time - before.ClosedAt) / (after.ClosedAt - before.ClosedAt));
    }
}
