using System.Runtime.CompilerServices;
using Ingestor.Queries;
using Ingestor.Stats.Summaries;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Stats;

/// <summary>Counts in ledger order until the range ends, the page is full or the read budget is spent.</summary>
internal sealed class PageCount(
    EventReader reader,
    EventNames names,
    ResolvedQuery resolved,
    StatsRequest request,
    BucketGaps gaps
)
{
    private const int EventsPerRead = 20_000;

    private readonly BucketList buckets = new(request);
    private readonly ReadBudget pageBudget = ReadBudget.ForPage();
    private readonly ReadBudget bucketBudget = ReadBudget.ForWholeAnswer();
    private int reads;
    private long bytes;

    public IReadOnlyList<Bucket> Buckets => buckets.Finished;

    /// <summary>Returns the next page's cursor, or <c>null</c> if this is the last.</summary>
    public async Task<string?> RunAsync(SummaryWalk walk, CancellationToken cancel)
    {
        await foreach (var through in CountAsync(walk, cancel))
        {
            if (buckets.EndsBefore is not null || through >= walk.Range.To)
            {
                break;
            }

            if (pageBudget.IsSpent(reads + walk.Reads, bytes + walk.Bytes) && TryPause(through + 1) is { } cursor)
            {
                return cursor;
            }
        }

        buckets.Finish();
        return buckets.EndsBefore is { } next ? CursorAt(next) : null;
    }

    /// <summary>Gives the ledger through which all has been counted, after each read.</summary>
    private async IAsyncEnumerable<uint> CountAsync(SummaryWalk walk, [EnumeratorCancellation] CancellationToken cancel)
    {
        await foreach (var step in walk.StepsAsync(cancel))
        {
            if (step is SummaryStep.Counted counted)
            {
                counted.Rows.ForEach(row => buckets.Add(counted.Slot.First, counted.Slot.Last, row.Group, row.Tally));
            }
            else if (step is SummaryStep.ToScan { Ledgers: { IsEmpty: false } ledgers })
            {
                var takesAll = IsCheaperWhole(ledgers);
                var part = resolved with
                {
                    Range = ledgers,
                    Query = takesAll ? new([EventFilter.All]) : resolved.Query,
                };
                var scan = await reader.ScanAsync(part, ascending: true, after: null, share: false, cancel);
                while (!scan.IsDone)
                {
                    var events = await ReadNextAsync(scan, cancel);
                    await AddAsync(
                        takesAll ? await reader.MatchesAmongAsync(resolved, events, cancel) : events,
                        cancel
                    );
                    RequestMemory.Release(events);
                    yield return scan.IsDone ? step.Through : scan.Position.Ledger;
                }
            }

            yield return step.Through;
        }
    }

    /// <summary>A few ledgers of the timeline are one read, where each of many contracts would be one.</summary>
    private bool IsCheaperWhole(LedgerRange ledgers)
    {
        var commit = resolved.Commit;
        var events = Math.Min(commit.Counts.TotalEvents, ledgers.Length * commit.EventsPerLedger);
        return resolved.Query.AnyOf[0].Contracts is { Count: > 1 } && events <= EventsPerRead;
    }

    private async Task<List<ChainEvent>> ReadNextAsync(MatchScan scan, CancellationToken cancel)
    {
        var readsBefore = scan.Reads;
        var bytesBefore = scan.Bytes;
        var events = await scan.NextAsync(EventsPerRead, cancel);

        // As for a page of events, the first reads of streams that are merged count as one.
        reads += readsBefore == 0 ? 1 : scan.Reads - readsBefore;
        bytes += scan.Bytes - bytesBefore;
        return events;
    }

    private async Task AddAsync(List<ChainEvent> matches, CancellationToken cancel)
    {
        var nameOf = request.NeedsFields ? await names.NamerForAsync(resolved.Commit, matches, cancel) : null;
        foreach (var e in matches)
        {
            var named = nameOf?.Invoke(e);
            buckets.Add(LedgerTime.Of(e), LedgerTime.Of(e), request.GroupOf(e, named), request.TallyOf(e, named));
        }
    }

    /// <summary>The cursor from a ledger on. It is <c>null</c> if the open bucket must be finished first.</summary>
    private string? TryPause(uint next)
    {
        // A read can end before the ledger that it started at.
        if (next <= request.Cursor?.Ledger)
        {
            return null;
        }

        if (CursorAt(next) is { } cursor)
        {
            return cursor;
        }

        if (buckets.Finished.Count > 0)
        {
            buckets.LeaveOpenToNextPage();
            return CursorAt(buckets.EndsBefore!.Value);
        }

        return bucketBudget.IsSpent(reads, bytes)
            ? throw buckets.Open!.TooManyGroups("it is too large for one request, and a cursor cannot carry them")
            : null;
    }

    private string? CursorAt(uint ledger) =>
        new StatsCursor(ledger, buckets.Open, gaps.MissedBefore(ledger, buckets.Open)).TryFormat(request);
}
