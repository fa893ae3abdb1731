using Ingestor.Archive.Commits;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Functions.JsonRpc.Querying;

/// <summary>
/// The ledgers that one page of <c>queryEvents</c> may cover. The method has no status for a hole, so a page ends
/// before one, and the next is refused as by <c>getEvents</c>.
/// </summary>
internal static class QueryRange
{
    /// <param name="scope">Its next ledger lies in the window.</param>
    /// <param name="held">The ledgers that are wholly held for its filters.</param>
    public static LedgerRange For(QueryScope scope, LedgerRange window, LedgerSet held, Commit commit)
    {
        var run = HeldRun.Around(scope.NextLedger, window, held, commit, gap => AdviceAt(gap, window, scope.Ascending));
        return run.Intersect(scope.Ledgers).Intersect(window);
    }

    private static string? AdviceAt(LedgerRange gap, LedgerRange window, bool ascending)
    {
        if (ascending && gap.To < window.To)
        {
            return $"go on with minLedger {gap.To + 1}";
        }

        if (!ascending && gap.From > window.From)
        {
            return $"go on with maxLedger {gap.From - 1}";
        }

        return null;
    }
}
