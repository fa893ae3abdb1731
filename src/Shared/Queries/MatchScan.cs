using Ingestor.Archive;
using Ingestor.Archive.Streams;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Queries;

/// <summary>
/// Walks a query's matches in id order, merging the streams of its plan, one round of reads at a time.
/// </summary>
internal sealed class MatchScan(
    ArchiveStore store,
    ResolvedQuery resolved,
    LedgerRange range,
    List<Leg> legs,
    bool ascending,
    EventId? after,
    bool share
)
{
    private const int ParallelReads = 8;

    private readonly Queue<Leg> ahead = new(ascending ? legs : Enumerable.Reverse(legs));
    private List<Source> sources = [];
    private int misses;

    public bool IsDone => sources.Count == 0 && ahead.Count == 0;

    /// <summary>The ledgers that have not been handed out yet.</summary>
    public LedgerRange Remaining { get; private set; } = range;

    /// <summary>The cursor that goes on after all that has been handed out.</summary>
    public EventId Position => EventId.EndOf(ascending ? Remaining.From - 1 : Remaining.To);

    /// <summary>How many slices it has read.</summary>
    public int Reads { get; private set; }

    /// <summary>Their unpacked size.</summary>
    public long Bytes { get; private set; }

    /// <summary>All the matches in the next few ledgers, which may be none, or many more than wanted.</summary>
    public async Task<List<ChainEvent>> NextAsync(int wanted, CancellationToken cancel)
    {
        if (sources.Count == 0 && ahead.TryDequeue(out var leg))
        {
            sources =
            [
                .. leg.Streams.Select(stream => new Source(
                    store.Scan(resolved.Commit, stream, leg.Range, ascending, share, leg.EventsPerLedger)
                )),
            ];
        }

        // A filter that keeps finding little reads more at a time.
        var each = (int)
            Math.Min(((long)wanted << Math.Min(misses * 2, 12)) / Math.Max(1, sources.Count / 2) + 1, 20_000);
        var empty = sources.FindAll(source => source.Matches.Count == 0 && !source.Scan.Remaining.IsEmpty);
        await Parallel.ForEachAsync(
            empty,
            new ParallelOptions { MaxDegreeOfParallelism = ParallelReads, CancellationToken = cancel },
            async (source, token) =>
            {
                var slice = await source.Scan.NextAsync(each, token);
                source.Bytes = slice.Bytes;
                foreach (
                    var e in (ascending ? slice.Events : slice.Events.Reverse()).Where(e =>
                        !(ascending ? e.Id <= after : e.Id >= after) && resolved.Query.Matches(e)
                    )
                )
                {
                    source.Matches.Enqueue(e);
                }
            }
        );
        (Reads, Bytes) = (Reads + empty.Count, Bytes + empty.Sum(source => source.Bytes));

        var matches = TakeSettled();
        misses = matches.Count < wanted ? misses + 1 : 0;
        return matches;
    }

    /// <summary>Takes the matches in the ledgers that no stream has left to read.</summary>
    private List<ChainEvent> TakeSettled()
    {
        var unread = sources
            .Select(source => source.Scan.Remaining)
            .Where(rest => !rest.IsEmpty)
            .Concat(ahead.Take(1).Select(leg => leg.Range))
            .ToList();
        Remaining = ascending
            ? Remaining with
            {
                From = unread.Count == 0 ? Math.Max(Remaining.From, Remaining.To + 1) : unread.Min(rest => rest.From),
            }
            : Remaining with
            {
                To = unread.Count == 0 ? Remaining.From - 1 : unread.Max(rest => rest.To),
            };

        var matches = new List<ChainEvent>();
        foreach (var source in sources)
        {
            while (source.Matches.TryPeek(out var e) && !Remaining.Contains(e.Ledger))
            {
                matches.Add(source.Matches.Dequeue());
            }
        }

        if (sources.Count > 1)
        {
            var distinct = matches.DistinctBy(e => e.Id);
            matches = [.. ascending ? distinct.OrderBy(e => e.Id) : distinct.OrderByDescending(e => e.Id)];
        }

        sources.RemoveAll(source => source.Matches.Count == 0 && source.Scan.Remaining.IsEmpty);
        return matches;
    }

    private sealed class Source(StreamScan scan)
    {
        public StreamScan Scan => scan;

        public Queue<ChainEvent> Matches { get; } = new();

        public long Bytes { get; set; }
    }
}
