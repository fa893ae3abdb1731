using Ingestor.Archive.Commits;
using Ingestor.Queries;
using Ingestor.Sources.Rpc.Events;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Functions.JsonRpc;

/// <summary>
/// The ledgers that one page of <c>getEvents</c> may cover. Its cursor promises that nothing before it was left out,
/// so a page ends where the archive's history does, and the next one is refused.
/// </summary>
internal static class PageRange
{
    public static LedgerRange For(EventParams request, Commit commit, EventReader reader)
    {
        var window = ArchiveWindow.LedgersOf(commit) ?? throw JsonRpcError.Internal("DB is empty");
        if (!window.Contains(request.Start))
        {
            throw JsonRpcError.BadRequest($"startLedger must be within the ledger range: {window.From} - {window.To}");
        }

        var range = new LedgerRange(
            request.First,
            Math.Min(Math.Min(request.Through, window.To), request.Start + EventRequest.ScanWindow - 1)
        );
        if (range.IsEmpty)
        {
            return range;
        }

        var held = reader.CompletenessOf(commit, request.Query).Held;
        if (!held.Contains(range.From))
        {
            var gap = RunAt(window.Except(held), range.From);
            throw JsonRpcError.Gap(
                gap,
                gap.To < window.To
                    ? $"go on with startLedger {gap.To + 1}"
                    : "the scope in getHealth says what it watches"
            );
        }

        // One id can mean two events across the two numberings, so a reader must be able to tell which a whole page
        // has.
        var alike = commit.Coverage.OldScheme.Contains(range.From)
            ? held.Intersect(commit.Coverage.OldScheme)
            : held.Except(commit.Coverage.OldScheme);
        return range.Intersect(RunAt(alike, range.From));
    }

    private static LedgerRange RunAt(LedgerSet ledgers, uint ledger) =>
        ledgers.Ranges.First(run => run.Contains(ledger));
}
