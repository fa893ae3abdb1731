using Ingestor.Archive.Commits;
using Ingestor.Ingestion;
using Ingestor.Queries;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Stats.Summaries;

/// <summary>
/// Adds held events to the summaries, newest first. Its work is what is held minus what the index covers, and the index
/// changes only under its ETag. So a crash or a second instance costs repeated work and nothing else.
/// </summary>
internal sealed class Summarizer(EventReader reader, SummaryStore store, TimeProvider time)
{
    private const int EventsPerRead = 10_000;
    private const int MaxCellsPerStep = 100_000;
    private const int MaxHoursPerStep = 1000;
    private const int MaxContractStreams = 25;

    private static readonly TimeSpan ReadingPerStep = TimeSpan.FromSeconds(3);

    /// <summary>Returns the new index, or <c>null</c> if another instance has written one first.</summary>
    /// <param name="index">Valid under the commit.</param>
    public async Task<SummaryIndex?> StepAsync(Commit commit, SummaryIndex index, CancellationToken cancel)
    {
        var events = new NewEvents();
        var read = await ReadAsync(commit, index, events, cancel);
        var next = index with
        {
            Sequence = index.Sequence + 1,
            ArchiveId = commit.ArchiveId,
            Frontier = commit.Frontier,
            Revision = commit.Revision,
            Repairs = commit.Repairs.Count,
        };
        var update = new SummaryUpdate(store, version: ((long)next.Sequence << 32) + Random.Shared.Next());
        var days = index.Days;
        foreach (var day in events.Hours.GroupBy(hour => Interval.Day.StartOf(hour.Key)))
        {
            var before = index.Days.GetValueOrDefault(day.Key);
            if (await update.TryAddAsync(day.Key, before, [.. day], cancel) is not { } after)
            {
                // If the index is still the stored one, the day has lost rows, and is summarized again.
                return await store.TrySaveAsync(next.Without(before!.Ledgers), [], cancel);
            }

            days = days.SetItem(day.Key, after);
        }

        next = next with { Summarized = index.Summarized.Union(commit.Coverage.Held.Within(read)), Days = days };
        next = next with { IsCaughtUp = next.Unsummarized(commit, contracts: null).Ledgers.IsEmpty };
        var saved = await store.TrySaveAsync(next, update.Rows, cancel);
        if (saved is not null)
        {
            await store.SweepAsync(saved.Sequence, update.Named, cancel);
        }

        return saved;
    }

    /// <summary>The newest ledgers of some work, as far back as the same contracts are to be read.</summary>
    private static LedgerRange NewestRun(Coverage work)
    {
        var last = work.Ledgers.Extent.To;
        var runs = work.Entries.Select(entry => entry.Ledgers.Ranges[^1]);
        return new(runs.Max(run => run.To == last ? run.From : run.To + 1), last);
    }

    /// <summary>Returns the ledgers that it got through.</summary>
    private async Task<LedgerSet> ReadAsync(Commit commit, SummaryIndex index, NewEvents into, CancellationToken cancel)
    {
        var work = index.Unsummarized(commit, contracts: null);
        if (work.Ledgers.IsEmpty)
        {
            return LedgerSet.Empty;
        }

        var range = NewestRun(work);
        var contracts = work.SelectionOf(range)!.Contracts;
        var isNewGround = index.Summarized.Ledgers.Intersect(range).IsEmpty;
        var filter = new EventFilter
        {
            Contracts = isNewGround || contracts?.Count > MaxContractStreams ? null : contracts,
        };
        var resolved = reader.Resolve(commit, new([filter]), range.From, range.To);
        var scan = await reader.ScanAsync(resolved, ascending: false, after: null, share: false, cancel);
        var deadline = new Deadline(time, ReadingPerStep);
        while (!scan.IsDone)
        {
            var events = await scan.NextAsync(EventsPerRead, cancel);
            into.Add(isNewGround ? events : events.Where(e => !index.Summarized.Covers(e)));
            if (
                !scan.IsDone
                && (deadline.HasPassed || into.Cells >= MaxCellsPerStep || into.Hours.Count >= MaxHoursPerStep)
            )
            {
                return range.Except(scan.Remaining);
            }
        }

        return range;
    }
}
