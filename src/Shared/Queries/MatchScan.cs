using Ingestor.Archive.Streams;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Queries;

/// <summary>
/// Walks a query's matches in id order. It reads the streams that the plan names, filters their events and merges them.
/// </summary>
/// <param name="plan">In ledger order.</param>
/// <param name="after">The position to go on from, itself left out.</param>
internal sealed class MatchScan(
    EventReader reader,
    ResolvedQuery resolved,
    LedgerRange range,
    List<PlanStep> plan,
    bool ascending,
    EventId? after,
    bool share
)
{
    private const int ParallelReads = 8;
    private const int MaxEventsPerRead = 20_000;
    private const int MaxGrowthSteps = 6;

    private readonly Queue<PlanStep> laterSteps = new(ascending ? plan : Enumerable.Reverse(plan));
    private List<OpenStream> open = [];

    // Only while several streams are merged.
    private WaitingMatches? waiting;

    // How many calls in a row have found fewer matches than were wanted.
    private int shortfalls;

    private bool isInUnindexedTail;
    private long eventsRead;
    private long matchesRead;

    public bool IsDone => open.Count == 0 && laterSteps.Count == 0;

    /// <summary>The ledgers that have not been handed out yet.</summary>
    public LedgerRange Remaining { get; private set; } = range;

    /// <summary>The cursor that goes on after all that has been handed out.</summary>
    public EventId Position => EventId.EndOf(ascending ? Remaining.From - 1 : Remaining.To);

    /// <summary>How many slices it has read.</summary>
    public int Reads { get; private set; }

    /// <summary>Their unpacked size.</summary>
    public long Bytes { get; private set; }

    /// <summary>The most streams that it has had open at once.</summary>
    public int WidestMerge { get; private set; }

    /// <summary>The streams of the whole plan.</summary>
    public IReadOnlyList<StreamId> Streams => [.. plan.SelectMany(step => step.Streams).Distinct()];

    /// <summary>The share of the events read that match, or <c>null</c> before the first.</summary>
    public double? MatchRate => eventsRead == 0 ? null : (double)matchesRead / eventsRead;

    /// <summary>
    /// All the matches in the next few ledgers, which may be none, or many more than wanted. They are charged to the
    /// request until it ends, or until it releases them with <see cref="RequestMemory.Release"/>.
    /// </summary>
    public async Task<List<ChainEvent>> NextAsync(int wanted, CancellationToken cancel)
    {
        if (open.Count == 0 && laterSteps.TryDequeue(out var step))
        {
            open = [.. step.Streams.Select(stream => new OpenStream(stream, step, Open(stream, step, step.Range)))];
            waiting = open.Count > 1 ? new() : null;
            isInUnindexedTail = step.IsUnindexedTail;
            WidestMerge = Math.Max(WidestMerge, open.Count);
        }

        await RequestMemory.ReadAsync(() => RefillAsync(EventsPerRead(wanted), cancel), cancel);
        Remaining = UnreadLedgers();
        var matches = TakeMatchesOutside(Remaining);
        waiting?.Remove(matches);
        open.RemoveAll(stream => stream.Matches.Count == 0 && stream.Scan.Remaining.IsEmpty);
        shortfalls = matches.Count < wanted ? shortfalls + 1 : 0;
        return matches;
    }

    private static int BytesPerStream(PlanStep step) => StreamScan.MaxSliceBytes / step.Streams.Count;

    private StreamScan Open(StreamId stream, PlanStep step, LedgerRange ledgers) =>
        reader.Store.Scan(
            resolved.Commit,
            stream,
            ledgers,
            ascending,
            share,
            step.EventsPerLedger,
            BytesPerStream(step)
        );

    private uint FirstOf(LedgerRange ledgers) => new Walk(ledgers, ascending).First;

    /// <summary>A filter that keeps finding little reads four times as much with each call.</summary>
    private int EventsPerRead(int wanted)
    {
        if (isInUnindexedTail)
        {
            // Few of its events match, and all of them come with one round trip.
            return MaxEventsPerRead;
        }

        var inAll = wanted * (long)Math.Pow(4, Math.Min(shortfalls, MaxGrowthSteps));

        // Each stream gets twice an even share, because matches are seldom spread evenly.
        var perStream = (inAll / Math.Max(1, open.Count / 2)) + 1;
        return (int)Math.Min(perStream, MaxEventsPerRead);
    }

    /// <summary>Reads the next slice of each stream that has no match waiting, and returns the matches' size.</summary>
    private async Task<long> RefillAsync(int events, CancellationToken cancel)
    {
        var waitedBefore = waiting?.Bytes;
        var drained = open.FindAll(IsDue);
        var parallel = new ParallelOptions { MaxDegreeOfParallelism = ParallelReads, CancellationToken = cancel };
        await Parallel.ForEachAsync(drained, parallel, (stream, token) => ReadAsync(stream, events, token));
        Reads += drained.Count;
        Bytes += drained.Sum(stream => stream.LastSliceBytes);
        return (waiting?.Bytes - waitedBefore) ?? drained.Sum(stream => stream.Matches.Sum(Slice.FootprintOf));
    }

    private bool IsDue(OpenStream stream)
    {
        if (stream.Matches.Count > 0 || stream.Scan.Remaining.IsEmpty)
        {
            return false;
        }

        return !stream.IsPostponed || FirstOf(stream.Scan.Remaining) == FirstOf(Remaining);
    }

    private async ValueTask ReadAsync(OpenStream stream, int events, CancellationToken cancel)
    {
        var slice = await stream.Scan.NextAsync(events, cancel);
        var matches = await reader.MatchesAmongAsync(resolved, slice.Events, cancel);
        Interlocked.Add(ref eventsRead, slice.Events.Count);
        Interlocked.Add(ref matchesRead, matches.Count);
        stream.LastSliceBytes = slice.Bytes;
        if (!ascending)
        {
            matches.Reverse();
        }

        matches.RemoveAll(e => !IsPastCursor(e.Id));
        var kept = Keep(matches, stream.Step);
        stream.IsPostponed = kept is null;
        if (kept is null)
        {
            var ledgers = stream.Step.Range;
            var rest = ascending ? ledgers with { From = matches[0].Ledger } : ledgers with { To = matches[0].Ledger };
            stream.Scan = Open(stream.Id, stream.Step, rest);
            return;
        }

        kept.ForEach(stream.Matches.Enqueue);
    }

    /// <summary>
    /// A slice is at least a whole ledger, so a large one in each of many streams would not fit in memory. Returns
    /// <c>null</c> for matches that are to be read again when the walk reaches their ledger.
    /// </summary>
    private List<ChainEvent>? Keep(List<ChainEvent> matches, PlanStep step)
    {
        if (waiting is null)
        {
            return matches;
        }

        var isSmall = matches.Sum(e => (long)e.PayloadBytes) <= BytesPerStream(step);
        return isSmall || matches[0].Ledger == FirstOf(Remaining) ? waiting.Add(matches) : waiting.TryAdd(matches);
    }

    private bool IsPastCursor(EventId id)
    {
        if (after is not { } cursor)
        {
            return true;
        }

        return ascending ? id > cursor : id < cursor;
    }

    /// <summary>The ledgers from the first that some stream has yet to read.</summary>
    private LedgerRange UnreadLedgers()
    {
        var unread = open.Select(stream => stream.Scan.Remaining).Where(rest => !rest.IsEmpty).ToList();
        if (laterSteps.TryPeek(out var step))
        {
            unread.Add(step.Range);
        }

        if (ascending)
        {
            var pastTheEnd = Math.Max(Remaining.From, Remaining.To + 1);
            return Remaining with { From = unread.Count == 0 ? pastTheEnd : unread.Min(rest => rest.From) };
        }

        return Remaining with
        {
            To = unread.Count == 0 ? Remaining.From - 1 : unread.Max(rest => rest.To),
        };
    }

    /// <summary>
    /// Only these can be handed out: in the unread ledgers, another stream may still have an earlier one.
    /// </summary>
    private List<ChainEvent> TakeMatchesOutside(LedgerRange unread)
    {
        var matches = new List<ChainEvent>();
        foreach (var stream in open)
        {
            while (stream.Matches.TryPeek(out var e) && !unread.Contains(e.Ledger))
            {
                matches.Add(stream.Matches.Dequeue());
            }
        }

        if (open.Count <= 1)
        {
            return matches;
        }

        var distinct = matches.DistinctBy(e => e.Id);
        return [.. ascending ? distinct.OrderBy(e => e.Id) : distinct.OrderByDescending(e => e.Id)];
    }

    private sealed class OpenStream(StreamId id, PlanStep step, StreamScan scan)
    {
        public StreamId Id => id;

        public PlanStep Step => step;

        public StreamScan Scan { get; set; } = scan;

        /// <summary>Whether its next matches were read, and had no room.</summary>
        public bool IsPostponed { get; set; }

        /// <summary>Those that have been read and not handed out yet.</summary>
        public Queue<ChainEvent> Matches { get; } = new();

        public long LastSliceBytes { get; set; }
    }
}
