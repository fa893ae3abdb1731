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
    private MatchScan? scan;
    private uint gapToldThrough;
    private bool keepsUp;
    private uint lastLedger = query.ToLedger ?? EventId.MaxLedger;
    private uint? endSoughtAt;
    private bool hasFoundStart;

    /// <summary>All matches up to here have been handed out.</summary>
    public EventId Position { get; private set; } =
        query.FromLedger is > 0 and var from && EventId.EndOf(from - 1) > start ? EventId.EndOf(from - 1) : start;

    /// <summary>Whether it has passed the query's last ledger or time.</summary>
    public bool IsOver => Position.NextLedger > lastLedger;

    /// <summary>
    /// Turns the time bounds into ledgers, as far as this commit allows. Returns false while the start cannot be
    /// placed.
    /// </summary>
    public async Task<bool> LocateAsync(Commit commit, CancellationToken cancel)
    {
        // The ledger of a time to come is only bounded from above, and more tightly with each ledger that closes.
        if (query.AnyOf is [{ ToTime: { } toTime }] && endSoughtAt != commit.Frontier && !(endSoughtAt >= lastLedger))
        {
            lastLedger = Math.Min(
                lastLedger,
                await reader.Store.Times.LastAtOrBeforeAsync(commit, toTime, cancel) ?? lastLedger
            );
            endSoughtAt = commit.Frontier;
        }

        if (hasFoundStart || query.AnyOf is not [{ FromTime: { } fromTime }])
        {
            return true;
        }

        var first = await reader.Store.Times.FirstAtOrAfterAsync(commit, fromTime, cancel);
        Position = first > Position.NextLedger ? EventId.EndOf(first.Value - 1) : Position;
        return hasFoundStart = first is not null;
    }

    /// <summary>One round of reads at most. After an exception it can be called again.</summary>
    /// <param name="commit">The newest that the caller has.</param>
    public async Task<FeedStep> NextAsync(Commit commit, int wanted, CancellationToken cancel)
    {
        await LocateAsync(commit, cancel);
        var (current, next) = (scan, Position.NextLedger);
        scan = null;
        if (current is null)
        {
            if (IsOver || next > commit.Frontier)
            {
                keepsUp = true;
                return new([], Wait: IsOver ? FeedWait.AtEnd : FeedWait.AtTip);
            }

            var resolved = reader.Resolve(commit, query, next, Math.Min(commit.Frontier, lastLedger));
            var pending = PendingOf(commit, resolved.Gaps);
            if (pending.Contains(next))
            {
                return new([], Wait: FeedWait.AtPending);
            }

            var untold = resolved.Gaps.Except(pending).Except(LedgerRange.Through(gapToldThrough));
            if (untold.Lowest == next)
            {
                gapToldThrough = untold.Ranges[0].To;
                return new([], untold.Ranges[0]);
            }

            var range = resolved.Range with { To = (pending.Union(untold).Lowest ?? resolved.Range.To + 1) - 1 };

            // A feed that opens just as a ledger lands has not been at the tip yet, but is as good as there.
            if (
                tip is not null
                && await tip.FindAsync(commit, range, keepsUp || next == commit.Frontier, cancel) is { } slice
            )
            {
                var after = Position;
                (Position, keepsUp) = (EventId.EndOf(Math.Min(range.To, slice.Range.To)), true);
                return new([.. slice.Events.Where(e => e.Id > after && e.Id <= Position && query.Matches(e))]);
            }

            keepsUp = false;
            current = await reader.ScanAsync(
                resolved with
                {
                    Range = range,
                },
                ascending: true,
                Position,
                share: range.To - range.From < 1000,
                cancel
            );
        }

        var events = await current.NextAsync(wanted, cancel);

        // A round that settles no ledger would otherwise move a start inside a ledger back.
        (Position, scan) = (current.Position > Position ? current.Position : Position, current.IsDone ? null : current);
        return new(events);
    }

    private LedgerSet PendingOf(Commit commit, LedgerSet missing)
    {
        if (missing.IsEmpty)
        {
            return missing;
        }

        // Until a tick has given a newly watched contract its start, any of its history may yet come.
        var watch = reader.Store.Watch.Selection;
        var pending = Backlog.Of(commit, watch).Pending;
        pending = Backlog.WithoutStart(commit, watch) is { } unstarted ? pending.Add(unstarted, missing) : pending;
        return LedgerSet.UnionOf(query.AnyOf.Select(filter => pending.ForAny(filter.Contracts))).Intersect(missing);
    }
}
