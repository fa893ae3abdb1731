using Ingestor.Archive.Storage;
using Ingestor.Archive.Streams;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Tables;

/// <summary>
/// Finds a stream's oldest rows, although the table gives the newest first. It lists windows of ledgers without their
/// payloads, and grows or shrinks the window until all of its rows fit one request.
/// </summary>
/// <param name="width">How many ledgers the first window has.</param>
internal sealed class OldestRowSearch(StreamTables tables, StreamId stream, long width)
{
    private const int MinRows = 16;

    // Fewer rows than this say nothing about a stream's density, so the next window just grows.
    private const int FewRows = 4;
    private const int Growth = 8;

    /// <summary>
    /// All rows from the start of a range through some ledger, oldest first. There are none only if the range has none.
    /// </summary>
    /// <param name="wanted">About how many events they should hold.</param>
    public async Task<(List<FoundRow> Rows, uint Through)> FindAsync(
        LedgerRange range,
        int wanted,
        CancellationToken cancel
    )
    {
        var top = Math.Clamp(wanted * 3, MinRows, Table.MaxPageRows);
        var aim = top / 2;
        var from = range.From;

        // A ledger that is known to have a row, so that no window need reach beyond it.
        uint? knownRow = null;
        var guessHasFailed = false;
        while (true)
        {
            var window = new LedgerRange(from, (uint)Math.Min(knownRow ?? range.To, from + width - 1));
            var (rows, more) = await tables.SurveyAsync(
                stream,
                window,
                window.Length == 1 ? int.MaxValue : top,
                cancel
            );
            if (more)
            {
                width = Narrowed(window, rows, aim, guessHasFailed);
                knownRow = rows[^1].Key.Ledger;
            }
            else if (rows.Count > 0 || window.To == range.To)
            {
                rows.Reverse();
                width = NextWidth(window, rows, aim, range);
                return (rows, window.To);
            }
            else if (knownRow is { } known && known > window.To)
            {
                from = window.To + 1;
                guessHasFailed = true;
                width = ((known - from) / 2) + 1;
            }
            else
            {
                from = window.To + 1;
                knownRow = null;
                guessHasFailed = false;
                width = range.Length;
            }
        }
    }

    /// <summary>
    /// After a window with too many rows. It guesses that the stream is as dense at its start as in the rows that came,
    /// and halves once such a guess has led to an empty window.
    /// </summary>
    private static long Narrowed(LedgerRange window, List<FoundRow> newest, int aim, bool guessHasFailed)
    {
        var lowest = newest[^1].Key.Ledger;
        var unlisted = lowest - window.From + 1L;
        var guess = (window.To - lowest + 1L) * aim / newest.Count;
        var narrowed = unlisted;
        if (unlisted > guess)
        {
            narrowed = guessHasFailed ? unlisted / 2 : Math.Min(guess, unlisted / 2);
        }

        return Math.Clamp(narrowed, 1, window.Length - 1);
    }

    /// <summary>After a window that fitted: the width that would hold the rows aimed at, at the same density.</summary>
    private static long NextWidth(LedgerRange window, List<FoundRow> oldestFirst, int aim, LedgerRange range)
    {
        if (oldestFirst.Count < FewRows)
        {
            return Math.Min(window.Length * Growth, range.Length);
        }

        var ledgers = window.To - oldestFirst[0].Key.Ledger + 1L;
        return Math.Max(1, ledgers * aim / oldestFirst.Count);
    }
}
