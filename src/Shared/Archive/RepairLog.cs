using System.Globalization;
using Ingestor.Archive.Storage;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive;

/// <summary>
/// The ledgers of each repair, by its number in the commit. With it, what was made from held events need only be made
/// again there.
/// </summary>
internal sealed class RepairLog(Table state)
{
    private const string Partition = "repair";

    public Task WriteAsync(long repair, LedgerRange ledgers, CancellationToken cancel) =>
        state.UpsertAsync(
            [new Row(Partition, KeyOf(repair)) { ["From"] = (int)ledgers.From, ["To"] = (int)ledgers.To }],
            cancel
        );

    /// <summary>
    /// The ledgers of the repairs after one number and through another. It is <c>null</c> if one has no entry, as a
    /// correction of the counts has not.
    /// </summary>
    public async Task<LedgerSet?> FindAsync(long after, long through, CancellationToken cancel)
    {
        var (rows, _) = await state.QueryAsync(
            Partition,
            KeyOf(after + 1),
            KeyOf(through + 1),
            int.MaxValue,
            columns: null,
            cancel
        );
        var ranges = rows.Select(row => new LedgerRange((uint)row.GetInt32("From")!, (uint)row.GetInt32("To")!));
        return rows.Count == through - after ? LedgerSet.Of(ranges) : null;
    }

    private static string KeyOf(long repair) => repair.ToString("D10", CultureInfo.InvariantCulture);
}
