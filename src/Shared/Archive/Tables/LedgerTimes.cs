using Ingestor.Archive.Commits;
using Ingestor.Archive.Streams;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Tables;

/// <summary>
/// Turns a time into a ledger, from the commit's anchors and the timeline's close times. Where those leave it open,
/// the answer errs outwards, by the rule that two ledgers close at least a second apart. It is <c>null</c> while
/// nothing is known.
/// </summary>
internal sealed class LedgerTimes(StreamTables tables)
{
    private const int MaxSteps = 24;
    private const int RowsPerStep = 48;

    /// <summary>No ledger before this one closed at or after the time.</summary>
    public async Task<uint?> FirstAtOrAfterAsync(Commit commit, long time, CancellationToken cancel) =>
        await BracketAsync(commit, time, cancel) switch
        {
            (null, null) => null,
            var (before, after) => ToLedger(
                Math.Max((before?.Ledger ?? 0) + 1L, after?.Ledger - (after?.ClosedAt - time) ?? 0)
            ),
        };

    /// <summary>No ledger after this one closed at or before the time.</summary>
    public async Task<uint?> LastAtOrBeforeAsync(Commit commit, long time, CancellationToken cancel) =>
        await BracketAsync(commit, time + 1, cancel) switch
        {
            (null, null) => null,
            var (before, after) => ToLedger(
                Math.Min(
                    (after?.Ledger ?? uint.MaxValue) - 1L,
                    before?.Ledger + (time - before?.ClosedAt) ?? long.MaxValue
                )
            ),
        };

    private static uint ToLedger(long ledger) => (uint)Math.Clamp(ledger, 0, EventId.MaxLedger);

    /// <summary>The last known ledger that closed before the time, and the first that closed at or after it.</summary>
    private async Task<(LedgerTime? Before, LedgerTime? After)> BracketAsync(
        Commit commit,
        long time,
        CancellationToken cancel
    )
    {
        LedgerTime? before = null,
            after = null;
        var open = new LedgerRange(commit.Coverage.Held.Ledgers.Lowest ?? uint.MaxValue, commit.Frontier);
        Narrow(commit.Chain.CloseTimes.Known);
        for (
            var (step, overshoot) = (0, RowsPerStep / 2L);
            step < MaxSteps && !open.IsEmpty && after?.ClosedAt != time;
            step++
        )
        {
            // Rows come newest first, so aim a little past the guess: further each time that this finds nothing late
            // enough.
            var guess =
                before is { } low && after is { } high && step % 3 < 2
                    ? low.Ledger + ((high.Ledger - low.Ledger) * (time - low.ClosedAt) / (high.ClosedAt - low.ClosedAt))
                : before is null ? open.From
                : open.From + (open.Length / 2);
            var through = (uint)Math.Min(Math.Max(guess, open.From) + overshoot, open.To);
            var (rows, more) = await tables.SurveyAsync(
                StreamId.Timeline,
                open with
                {
                    To = through,
                },
                RowsPerStep,
                cancel
            );
            Narrow(rows.Select(row => new LedgerTime(row.Key.Ledger, row.ClosedAt)));
            if (!more || rows[^1].ClosedAt < time)
            {
                (open, overshoot) = (open with { From = through + 1 }, Math.Min(overshoot * 8, EventId.MaxLedger));
            }
            else
            {
                overshoot = RowsPerStep / 2;
            }
        }

        return (before, after);

        void Narrow(IEnumerable<LedgerTime> known)
        {
            foreach (var ledger in known)
            {
                if (ledger.ClosedAt < time && !(ledger.Ledger <= before?.Ledger))
                {
                    (before, open) = (ledger, open.Intersect(LedgerRange.Onward(ledger.Ledger + 1)));
                }
                else if (ledger.ClosedAt >= time && !(ledger.Ledger >= after?.Ledger))
                {
                    (after, open) = (ledger, open.Intersect(LedgerRange.Through(ledger.Ledger - 1)));
                }
            }
        }
    }
}
