using Ingestor.Archive.Commits;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Queries;

/// <summary>Why a feed has nothing more for now.</summary>
internal enum FeedWait
{
    /// <summary>It does have more.</summary>
    None,

    /// <summary>It has reached the frontier.</summary>
    AtTip,

    /// <summary>The next ledgers are still to be fetched.</summary>
    AtPending,

    /// <summary>The query needs the names of the next ledger's events, and their specs are still to be fetched.</summary>
    AtSpecs,

    /// <summary>It has passed the query's last ledger or time, for good.</summary>
    AtEnd,
}

/// <param name="Events">The next matches, in whole ledgers. There may be none, although the feed moved on.</param>
/// <param name="Gap">
/// Ledgers that start at the position and are not held, nor going to be. Later steps give what the archive does have in
/// them.
/// </param>
internal sealed record FeedStep(
    IReadOnlyList<ChainEvent> Events,
    LedgerRange? Gap = null,
    FeedWait Wait = FeedWait.None
);

/// <summary>
/// Follows a query upwards from a position, commit after commit. It tells of gaps, and never passes ledgers that are
/// still to come.
/// </summary>
/// <param name="start">The position, itself left out.</param>
/// <param name="tip">Where it shares its reads with other feeds for as long as it keeps up.</param>
internal sealed class EventFeed(EventReader reader, EventQuery query, EventId start, TipWindow? tip = null)
{
    // Other feeds are likely to read a range this short too.
    private const int SharedLedgers = 1000;

    private MatchScan? unfinishedScan;
    private LedgerSet toldGaps = LedgerSet.Empty;

    // The gap of lost children has no end, and would otherwise be told again with every ledger.
    private LedgerSet toldLostChildren = LedgerSet.Empty;
    private bool keepsUp;
    private uint lastLedger = query.ToLedger ?? EventId.MaxLedger;
    private uint? endSoughtAt;
    private bool hasFoundStart;

    /// <summary>All matches up to here have been handed out.</summary>
    public EventId Position { get; private set; } = StartOf(query, start);

    /// <summary>Whether it has passed the query's last ledger or time.</summary>
    public bool IsOver => Position.NextLedger > lastLedger;

    /// <summary>
    /// Turns the time bounds into ledgers, as far as this commit allows. Returns whether the start is placed.
    /// </summary>
    public async Task<bool> LocateAsync(Commit commit, CancellationToken cancel)
    {
        // The ledger of a time to come is only bounded from above, and more tightly with each ledger that closes.
        var isEndSettled = endSoughtAt == commit.Frontier || endSoughtAt >= lastLedger;
        if (query.ToTime is { } toTime && !isEndSettled)
        {
            var end = await reader.Store.Times.LocateAsync(commit, toTime + 1, cancel);
            lastLedger = Math.Min(lastLedger, end.LastPossibleBefore);
            endSoughtAt = commit.Frontier;
        }

        if (hasFoundStart || query.FromTime is not { } fromTime)
        {
            return true;
        }

        var first = await reader.Store.Times.LocateAsync(commit, fromTime, cancel);
        MoveTo(EventId.EndOf(first.FirstPossible - 1));
        hasFoundStart = first.IsKnown;
        return hasFoundStart;
    }

    /// <summary>Reads once at most. After an exception it can be called again.</summary>
    /// <param name="commit">The newest that the caller has.</param>
    public async Task<FeedStep> NextAsync(Commit commit, int wanted, CancellationToken cancel)
    {
        await LocateAsync(commit, cancel);
        if (unfinishedScan is { } scan)
        {
            return await ReadAsync(scan, wanted, cancel);
        }

        var next = Position.NextLedger;
        if (IsOver || next > commit.Frontier)
        {
            keepsUp = true;
            return new([], Wait: IsOver ? FeedWait.AtEnd : FeedWait.AtTip);
        }

        var resolved = reader.Resolve(commit, query, next, Math.Min(commit.Frontier, lastLedger));
        if (query.NeedsNames)
        {
            resolved = await reader.WithSpecGapsAsync(resolved, cancel);
        }

        var lost = resolved.Completeness.ChildrenLost;
        var gaps = lost.Equals(toldLostChildren)
            ? resolved.Asked.Except(resolved.Completeness.HeldForKnownChildren)
            : resolved.Gaps;
        var pending = gaps.IsEmpty ? gaps : gaps.Intersect(resolved.Completeness.PartlyPending);
        if (pending.Contains(next))
        {
            var isForSpecs = resolved.Completeness.WaitingForSpecs.Contains(next);
            return new([], Wait: isForSpecs ? FeedWait.AtSpecs : FeedWait.AtPending);
        }

        var untold = gaps.Except(pending).Except(toldGaps);
        if (untold.Lowest == next)
        {
            toldGaps = LedgerRange.Through(untold.Ranges[0].To);
            toldLostChildren = lost.Contains(untold.Ranges[0].To) ? lost : toldLostChildren;
            return new([], untold.Ranges[0]);
        }

        // It reads up to the next ledger at which it has to wait, or to tell of a gap.
        if (pending.Union(untold).Lowest is { } stop)
        {
            resolved = resolved with { Range = resolved.Range with { To = stop - 1 } };
        }

        return await ReadFromTipAsync(resolved, cancel) ?? await StartScanAsync(resolved, wanted, cancel);
    }

    private static EventId StartOf(EventQuery query, EventId start) =>
        query.FromLedger is { } from && from > start.NextLedger ? EventId.EndOf(from - 1) : start;

    /// <summary>Returns <c>null</c> if the shared window does not have the first of these ledgers.</summary>
    private async Task<FeedStep?> ReadFromTipAsync(ResolvedQuery resolved, CancellationToken cancel)
    {
        var commit = resolved.Commit;
        var range = resolved.Range;

        // A feed that opens just as a ledger lands has not been at the tip yet, but is as good as there.
        var isAtTip = keepsUp || range.From == commit.Frontier;
        if (tip is null || await tip.FindAsync(commit, range, isAtTip, cancel) is not { } slice)
        {
            return null;
        }

        var through = EventId.EndOf(Math.Min(range.To, slice.Range.To));
        var unseen = slice.Events.Where(e => e.Id > Position && e.Id <= through);
        var matches = await reader.MatchesAmongAsync(resolved, unseen, cancel);
        Position = through;
        keepsUp = true;
        return new(matches);
    }

    private async Task<FeedStep> StartScanAsync(ResolvedQuery resolved, int wanted, CancellationToken cancel)
    {
        keepsUp = false;
        var share = resolved.Range.Length <= SharedLedgers;
        var scan = await reader.ScanAsync(resolved, ascending: true, Position, share, cancel);
        return await ReadAsync(scan, wanted, cancel);
    }

    private async Task<FeedStep> ReadAsync(MatchScan scan, int wanted, CancellationToken cancel)
    {
        // A scan that has thrown cannot go on, so it is kept only after it has answered.
        unfinishedScan = null;
        var events = await scan.NextAsync(wanted, cancel);
        MoveTo(scan.Position);
        unfinishedScan = scan.IsDone ? null : scan;
        return new(events);
    }

    // Never back: a read that finishes no ledger would otherwise undo a start inside a ledger.
    private void MoveTo(EventId position)
    {
        if (position > Position)
        {
            Position = position;
        }
    }
}
