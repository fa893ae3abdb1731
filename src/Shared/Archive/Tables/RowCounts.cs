using Ingestor.Archive.Commits;
using Ingestor.Archive.Streams;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Tables;

/// <summary>Counts a stream's events from its rows' plain columns.</summary>
internal sealed class RowCounts(StreamTables tables)
{
    private const int RowsPerRead = 1000;

    /// <inheritdoc cref="ArchiveStore.CountAsync"/>
    public async Task<StreamCount> CountAsync(
        Commit commit,
        StreamId stream,
        LedgerRange range,
        Func<long, bool> countsAt,
        CancellationToken cancel
    )
    {
        var (rows, more) = await tables.SurveyAsync(stream, range, RowsPerRead, cancel);
        var surveyed = more ? range with { From = rows[^1].Key.Ledger } : range;
        var unclear = new List<LedgerRange>();
        var events = 0L;
        foreach (var ledger in rows.GroupBy(row => row.Key.Ledger))
        {
            var own = ledger.Where(row => commit.Coverage.SchemeOf(ledger.Key) == row.Key.Scheme).ToList();
            var mayHaveMoreRows = more && ledger.Key == surveyed.From;
            if (mayHaveMoreRows || !AreOnePayload(own))
            {
                unclear.Add(new(ledger.Key, ledger.Key));
            }
            else if (own is [var row, ..] && countsAt(row.ClosedAt))
            {
                events += row.Count;
            }
        }

        return new(events, surveyed.Except(LedgerSet.Of(unclear)), range with { To = surveyed.From - 1 });
    }

    // Two payloads of one ledger may share events, so their counts cannot be added.
    private static bool AreOnePayload(List<FoundRow> rows) =>
        rows.TrueForAll(row => row.Key == rows[0].Key && row.Fragments == rows.Count);
}
