namespace Ingestor.Sources.Rpc.Events;

/// <summary>A node trimmed ledgers while it answered.</summary>
/// <param name="TrustedFrom">The ledger from which its pages are whole all the same.</param>
/// <param name="Oldest">Its oldest ledger afterwards.</param>
internal sealed record Trimming(uint TrustedFrom, uint Oldest);

/// <summary>
/// A node tests the range and scans in two steps, so it can trim a ledger in between and still answer without an error.
/// </summary>
internal static class RetentionCheck
{
    // A node trims a ledger about every five seconds, so nothing further than this from its oldest one is at risk.
    private const uint Edge = 1000;

    // A node ends a scan after ten seconds.
    private const uint MostTrimmedInAScan = 3;

    /// <summary>Returns <c>null</c> if nothing can be missing from these pages.</summary>
    public static async Task<Trimming?> FindTrimmingAsync(
        RpcNode node,
        FetchRequest request,
        FetchedPage[] pages,
        CancellationToken cancel
    )
    {
        var atRisk = pages.Where(fetched => IsAtRisk(fetched, request.Window)).ToList();
        if (atRisk.Count == 0 && !request.Window.IsArchive)
        {
            return null;
        }

        var window = await node.ReadWindowAsync(request.Window, cancel);
        if (window.Scope is { } scope && !scope.Covers(request.Selection))
        {
            throw new RpcException("it is an archive that has just stopped watching some of what was asked for");
        }

        var trimmed = atRisk.FindAll(fetched => fetched.Pager.NextLedger < OldestAfter(fetched, window));
        if (trimmed.Count == 0)
        {
            return null;
        }

        var trustedFrom = trimmed.Max(fetched => Math.Min(OldestAfter(fetched, window), FirstEventLedger(fetched)));
        return new(trustedFrom, trimmed.Max(fetched => OldestAfter(fetched, window)));
    }

    /// <summary>
    /// The oldest ledger that the page's node had after its scan. A window that reaches further back than the page did
    /// is that of another node in a pool, and says nothing about this one.
    /// </summary>
    private static uint OldestAfter(FetchedPage fetched, SourceWindow window) =>
        fetched.Page.OldestLedger is { } oldest && window.Oldest < oldest && !window.IsArchive
            ? oldest + MostTrimmedInAScan
            : window.Oldest;

    private static bool IsAtRisk(FetchedPage fetched, SourceWindow window)
    {
        var start = fetched.Pager.NextLedger;
        var oldest = Math.Max(window.Oldest, fetched.Page.OldestLedger ?? window.Oldest);
        return start < FirstEventLedger(fetched) && start < oldest + Edge;
    }

    // The ledger of a page's first event was still there during the scan, and so were all later ones.
    private static uint FirstEventLedger(FetchedPage fetched) =>
        fetched.Page.Events is [var first, ..] ? first.Ledger : uint.MaxValue;
}
