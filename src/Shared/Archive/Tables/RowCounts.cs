using Ingestor.Archive.Commits;
using Ingestor.Archive.Streams;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Tables;

/// <summary>Counts a stream's events from its rows' plain columns.</summary>
internal static class RowCounts
{
    private const int RowsPerRead = 1000;

    /// <summary>
    /// Counts the newest part of a range, down to <c>Lowest</c>. <c>Ledgers</c> are those that it could count:
    /// siblings may share events, so a ledger with several needs its payloads.
    /// </summary>
    public static async Task<(long Events, LedgerSet Ledgers, uint Lowest)> CountAsync(
        this StreamTables tables,
        Commit commit,
        StreamId stream,
        LedgerRange range,
        Func<long, bool> countsAt,
        CancellationToken cancel
    )
    {
        var (rows, more) = await tables.SurveyAsync(stream, range, RowsPerRead, cancel);
        var lowest = more ? rows[^1].Key.Ledger : range.From;
        var unclear = new List<LedgerRange>();
        long events = 0;
        foreach (var ledger in rows.GroupBy(row => row.Key.Ledger))
        {
            var own = ledger.Where(row => commit.Coverage.SchemeOf(ledger.Key) == row.Key.Scheme).ToList();
            if (
                (more && ledger.Key == lowest) || own.Exists(row => row.Key != own[0].Key || row.Fragments != own.Count)
            )
            {
                unclear.Add(new(ledger.Key, ledger.Key));
            }
            else if (own is [var row, ..] && countsAt(row.ClosedAt))
            {
                events += row.Count;
            }
        }

        return (events, ((LedgerSet)(range with { From = lowest })).Except(LedgerSet.Of(unclear)), lowest);
    }
}
