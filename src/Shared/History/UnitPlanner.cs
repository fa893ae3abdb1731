using Ingestor.Stellar.Ledgers;

namespace Ingestor.History;

/// <summary>Keeps the board's units in step with what is missing.</summary>
/// <param name="workers">How many units there may be.</param>
internal sealed class UnitPlanner(HistoryWork work, int workers, DateTimeOffset now)
{
    /// <summary>A unit of which nothing has been heard for this long is sent again.</summary>
    public static readonly TimeSpan Silence = TimeSpan.FromSeconds(60);

    // Units end at multiples of this, which the usual numbers of ledgers in an object divide.
    private const uint Step = 1600;
    private const uint MaxSteps = 6;

    // Trying the gaps again takes a request a ledger, so many of them are tried seldom.
    private const int RetriedLedgersPerSecond = 10;
    private static readonly TimeSpan ShortestRetryDelay = TimeSpan.FromMinutes(1);
    private static readonly TimeSpan LongestRetryDelay = TimeSpan.FromDays(1);

    /// <summary>The units that a message is due for get <c>now</c> as their <see cref="WorkUnit.SentAt"/>.</summary>
    /// <param name="retriesGaps">Whether to try the gaps now, whenever they were last tried.</param>
    public Board Plan(Board board, bool retriesGaps)
    {
        var missing = work.Pending.Union(work.Gaps);
        var failure = board.Units.Exists(HasLapsed) ? WorkUnit.Stalled : board.Failure;
        var units = board
            .Units.ConvertAll(unit => HasLapsed(unit) ? unit.Released(now) with { Failures = unit.Failures + 1 } : unit)
            .RemoveAll(unit => unit.Claim is null && missing.Intersect(unit.Range).IsEmpty);
        board = board with { Units = units, Failure = failure };
        if (missing.IsEmpty)
        {
            return new() { Units = units, GapCause = work.HasGaps ? board.GapCause : null };
        }

        if (!work.Gaps.IsEmpty && board.RetryFrom is null && (retriesGaps || AreGapsDue(board)))
        {
            board = board with { RetryFrom = 1 };
        }

        board = WithNewUnits(board);
        return now < board.Outage?.RetryAt ? board : board with { Units = board.Units.ConvertAll(SentIfDue) };
    }

    private bool HasLapsed(WorkUnit unit) => now - unit.Claim?.HeardAt > Silence;

    private bool AreGapsDue(Board board)
    {
        // Sources that are all down fail at once, however many ledgers they are asked for.
        var seconds = board.Outage is null ? work.Gaps.Length / RetriedLedgersPerSecond : 0;
        var delay = Math.Clamp(seconds, ShortestRetryDelay.TotalSeconds, LongestRetryDelay.TotalSeconds);
        return board.GapsTriedAt is not { } last || (now - last).TotalSeconds >= delay;
    }

    private Board WithNewUnits(Board board)
    {
        var retried = board.RetryFrom is { } from ? work.Gaps.Intersect(LedgerRange.Onward(from)) : LedgerSet.Empty;
        var open = work.Ready.Union(retried).Except(board.Assigned);
        var steps = (uint)Math.Clamp(work.Left(board).Length / workers / Step, 1, MaxSteps);

        // Oldest first, because consumers go that way.
        while (board.Units.Count < workers && open.Lowest is { } first)
        {
            var room = new LedgerRange(first, (((first / Step) + steps) * Step) - 1).Except(board.Assigned).Ranges[0];
            var range = open.Intersect(room).Extent;
            board = board with
            {
                Units = board.Units.Add(new(Guid.NewGuid(), range.From, range.To, WaitingSince: now)),
            };
            open = open.Except(range);
        }

        if (board.RetryFrom is null)
        {
            return board;
        }

        return board with
        {
            RetryFrom = retried.Intersect(open).Lowest,
            GapsTriedAt = now,
        };
    }

    private WorkUnit SentIfDue(WorkUnit unit) =>
        unit.Claim is null && (unit.SentAt is null || now - unit.SentAt > Silence) ? unit with { SentAt = now } : unit;
}
