using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Segments;
using Ingestor.Archive.Streams;
using Ingestor.Archive.Watching;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;
using Microsoft.Extensions.Logging;

namespace Ingestor.Ingestion.Groups;

/// <summary>
/// Finds children behind the frontier, in the factories' events as they are stored. So it need not know who stored them:
/// a backfill, a history worker, an audit, or a release from before the group.
/// </summary>
internal sealed class GroupSearch(ArchiveStore store, ChildFinder finder, TimeProvider time, ILogger log)
{
    private const int EventsPerRead = 5000;
    private const int CreationsPerCommit = 5000;

    private static readonly TimeSpan FirstRetryDelay = TimeSpan.FromMinutes(1);
    private static readonly TimeSpan LongestRetryDelay = TimeSpan.FromHours(6);

    private readonly Children children = new(store);
    private readonly Dictionary<string, Retry> retries = [];
    private readonly Dictionary<string, string?> loggedProblems = [];

    public ChildFinder Finder => finder;

    /// <summary>Stores the groups that are new, or whose rule has changed.</summary>
    public Task BeginAsync(ArchiveWriter writer, uint? firstSorobanLedger, CancellationToken cancel) =>
        writer.UpdateAsync(
            commit =>
            {
                var state = store.Watch.Groups.Aggregate(commit.Watch, (begun, rule) => begun.Beginning(rule));
                state = state with { FirstSorobanLedger = state.FirstSorobanLedger ?? firstSorobanLedger };
                return state == commit.Watch ? commit : commit with { Watch = state };
            },
            cancel
        );

    /// <summary>It has also paused if children have become wanted, so that the tick goes on to fetch them.</summary>
    public async Task<Progress> RunAsync(ArchiveWriter writer, Deadline deadline, CancellationToken cancel)
    {
        foreach (var rule in store.Watch.Groups)
        {
            try
            {
                await SearchAsync(writer, rule, deadline, cancel);
                await RetryUnreadableAsync(writer, rule, deadline, cancel);
            }
            catch (DamagedHistoryException damage)
            {
                // The group stays pending until an audit has replaced those ledgers.
                Report(rule, damage.Message);
                continue;
            }

            var progress = new GroupProgress(writer.Commit, rule);
            Report(rule, progress.Problem ?? progress.Warning);
        }

        var fetched = writer.Watch.Fetched;
        await writer.UpdateAsync(WithoutWaiting, cancel);
        return deadline.HasPassed || fetched != writer.Watch.Fetched ? Progress.Paused : Progress.Done;
    }

    private async Task SearchAsync(ArchiveWriter writer, GroupRule rule, Deadline deadline, CancellationToken cancel)
    {
        var progress = new GroupProgress(writer.Commit, rule);
        foreach (var factory in progress.State is null ? [] : rule.Factories.Ids)
        {
            for (var rest = progress.SearchableOf(factory); !rest.IsEmpty && !deadline.HasPassed; )
            {
                var seen = writer.Commit;
                var (read, creations) = await ReadAsync(seen, rule, factory, rest, deadline, cancel);
                var found = await finder.FindAsync(seen, rule, read, creations, deadline, cancel);
                await writer.UpdateAsync(commit => WithFindingsAsync(commit, seen, found, cancel), cancel);
                rest = rest.Except(read.Ledgers);
            }
        }
    }

    /// <summary>An audit may have added a creation event since the ledgers were read, and they then stay unsearched.</summary>
    private Task<Commit> WithFindingsAsync(Commit commit, Commit seen, Findings found, CancellationToken cancel) =>
        commit.Repairs == seen.Repairs
            ? children.RecordAsync(commit, found, cancel)
            : children.AddAsync(commit, found, cancel);

    /// <summary>Reads a factory's creation events in the first of some ledgers.</summary>
    private async Task<Creations> ReadAsync(
        Commit commit,
        GroupRule rule,
        Hash32 factory,
        LedgerSet ledgers,
        Deadline deadline,
        CancellationToken cancel
    )
    {
        var creations = new List<ChainEvent>();
        var read = LedgerSet.Empty;
        foreach (var range in ledgers.Ranges)
        {
            var scan = store.Scan(commit, StreamId.OfContract(factory), range, ascending: true, share: false);
            do
            {
                creations.AddRange((await scan.NextAsync(EventsPerRead, cancel)).Events.Where(rule.IsCreation));
            } while (!scan.Remaining.IsEmpty && !IsEnough());

            read = read.Union(range.Except(scan.Remaining));
            if (IsEnough())
            {
                break;
            }
        }

        return new(Coverage.Of([new(new(new([factory])), read)]), creations);

        bool IsEnough() => creations.Count >= CreationsPerCommit || deadline.HasPassed;
    }

    private async Task RetryUnreadableAsync(
        ArchiveWriter writer,
        GroupRule rule,
        Deadline deadline,
        CancellationToken cancel
    )
    {
        var unreadable = new GroupProgress(writer.Commit, rule).Unreadable;
        if (unreadable.IsEmpty || !ChildFinder.MayLearnMore(rule))
        {
            retries.Remove(rule.Name);
            return;
        }

        if (!retries.TryGetValue(rule.Name, out var retry) || !retry.Ledgers.Contains(unreadable))
        {
            retry = new(unreadable, From: 1, time.GetUtcNow(), FirstRetryDelay);
        }

        while (time.GetUtcNow() >= retry.At && !deadline.HasPassed)
        {
            if (unreadable.Intersect(LedgerRange.Onward(retry.From)).Lowest is { } ledger)
            {
                await RetryAsync(writer, rule, new(ledger, ledger), cancel);
                retry = retry with { From = ledger + 1 };
            }
            else
            {
                var longer = retry.Delay * 2 < LongestRetryDelay ? retry.Delay * 2 : LongestRetryDelay;
                retry = new(unreadable, From: 1, time.GetUtcNow() + retry.Delay, longer);
            }
        }

        retries[rule.Name] = retry;
    }

    private async Task RetryAsync(ArchiveWriter writer, GroupRule rule, LedgerRange ledger, CancellationToken cancel)
    {
        var seen = writer.Commit;
        var progress = new GroupProgress(seen, rule);
        var unhurried = new Deadline(time, TimeSpan.MaxValue);

        // A search ahead of the frontier can come before its ledger is stored.
        var factories = rule.Factories.Ids.Where(factory =>
            progress.UnreadableOf(factory).Intersect(progress.HeldOf(factory)).Contains(ledger)
        );
        foreach (var factory in factories)
        {
            var (read, creations) = await ReadAsync(seen, rule, factory, ledger, unhurried, cancel);
            var found = await finder.FindAsync(seen, rule, read, creations, unhurried, cancel);
            var isRead = creations.Count > 0 && found.Unreadable.Count == 0 && !found.Searched.Ledgers.IsEmpty;
            await writer.UpdateAsync(WithRetriedAsync, cancel);

            async Task<Commit> WithRetriedAsync(Commit commit)
            {
                commit = await children.AddAsync(commit, found, cancel);
                if (!isRead || commit.Watch.Of(rule) is not { } group)
                {
                    return commit;
                }

                var left = group.Unreadable.Remove(new([factory]), ledger);
                var events = group.UnreadableEvents.Except(creations.Select(e => e.Id));
                return commit with
                {
                    Watch = commit.Watch.With(rule.Name, group.WithUnreadable(left, events, group.Problem)),
                };
            }
        }
    }

    private Commit WithoutWaiting(Commit commit) => store.Watch.Groups.Aggregate(commit, Children.StopWaiting);

    private void Report(GroupRule rule, string? problem)
    {
        if (problem is not null && loggedProblems.GetValueOrDefault(rule.Name) != problem)
        {
            log.GroupIncomplete(rule.Name, problem);
        }

        loggedProblems[rule.Name] = problem;
    }

    /// <param name="Read">The factory and the ledgers of which these are all.</param>
    private sealed record Creations(Coverage Read, List<ChainEvent> Events);

    /// <param name="Ledgers">Those that it is for. Any other is tried at once.</param>
    /// <param name="From">The ledger at which the next try goes on.</param>
    private sealed record Retry(LedgerSet Ledgers, uint From, DateTimeOffset At, TimeSpan Delay);
}
