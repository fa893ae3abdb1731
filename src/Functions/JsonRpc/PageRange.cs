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

        var held = reader.CompletenessOf(commit, request.Query).HeldForKnownChildren;
        return range.Intersect(HeldRun.Around(range.From, window, held, commit, AdviceAt));

        string? AdviceAt(LedgerRange gap) => gap.To < window.To ? $"go on with startLedger {gap.To + 1}" : null;
    }
}
