using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Streams;
using Ingestor.Ingestion;
using Ingestor.Sources.Rpc;
using Ingestor.Specs.Storage;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;
using Microsoft.Extensions.Logging;

namespace Ingestor.Specs;

/// <summary>
/// Searches stored events once, newest first, and fetches the specs of their contracts. Its progress moves only after
/// what it found is stored, so a crash or a second instance costs repeated work and nothing else.
/// </summary>
internal sealed class SpecCollector(
    ArchiveStore archive,
    SpecStore store,
    RpcNodes nodes,
    Commit start,
    TimeProvider time,
    ILogger log
)
{
    private const int EventsPerStep = 20_000;
    private const int ParallelWrites = 8;
    private const int TipLedgers = 8;

    // Progress that is not stored costs a restart this much reading; storing it every tick would double the writes of
    // the commit row.
    private const int MaxUnsavedLedgers = 1000;

    private readonly CheckSchedule schedule = new(time);
    private long unsavedEvents;

    // The archive's total when nothing was last left to search. While it stays the same, new ledgers are empty.
    private long eventsWhenDone;
    private bool hasAskedForWatched;

    /// <summary>How far it has got, which may be further than the commit says.</summary>
    public SpecProgress Progress { get; private set; } = start.Specs;

    /// <summary>
    /// False once the archive was replaced or an audit has added events, either of which voids its progress.
    /// </summary>
    public bool Fits(Commit commit) => commit.ArchiveId == start.ArchiveId && commit.Repairs == start.Repairs;

    /// <summary>
    /// Takes one step, and returns whether more is left. Throws an <see cref="RpcException"/> if no node serves.
    /// </summary>
    public async Task<bool> StepAsync(Commit commit, CancellationToken cancel)
    {
        var progress = Progress.Union(commit.Specs);
        var unsearched = progress.Unsearched(commit.Coverage.Held);
        var activity = new ContractActivity();
        var searched = await SearchAsync(commit, unsearched, activity, cancel);
        var quiet = QuietWatchedContracts(activity);
        foreach (var contract in quiet)
        {
            activity.Add(contract, commit.Frontier);
        }

        var due = schedule.Due(activity);
        SpecFetch? fetch = null;
        if (due.Count > 0)
        {
            fetch = await FetchAsync(commit, due, activity, cancel);
            progress = progress.WithLater(await WriteHistoriesAsync(commit, due.Keys, fetch, cancel));
        }

        progress = progress.WithSearched(commit.Coverage.Held.Within(searched));
        await SaveAsync(commit, progress, activity.EventCount, cancel);
        if (fetch is not null)
        {
            // A watched contract may not be deployed yet, and is then due with its first event.
            foreach (var contract in due.Keys.Where(contract => fetch.Found(contract) || !quiet.Contains(contract)))
            {
                schedule.Checked(contract, fetch.AsOf, fetch.ChangesOf(contract));
            }
        }

        hasAskedForWatched = true;
        if (!searched.Equals(unsearched))
        {
            return true;
        }

        eventsWhenDone = commit.Counts.TotalEvents;
        return false;
    }

    /// <summary>Reads the newest of the unsearched ledgers, and returns those that it got through.</summary>
    private async Task<LedgerSet> SearchAsync(
        Commit commit,
        LedgerSet unsearched,
        ContractActivity activity,
        CancellationToken cancel
    )
    {
        if (unsearched.IsEmpty || commit.Counts.TotalEvents == eventsWhenDone)
        {
            return unsearched;
        }

        // The other followers of the tip read it upwards, and then one request serves them all.
        var range = unsearched.Ranges[^1];
        var isTip = range.Length <= TipLedgers;
        var scan = archive.Scan(commit, StreamId.Timeline, range, ascending: isTip, share: isTip);
        while (!scan.Remaining.IsEmpty && activity.EventCount < EventsPerStep)
        {
            var slice = await scan.NextAsync(EventsPerStep, cancel);
            activity.Add(slice.Events);
        }

        return range.Except(scan.Remaining);
    }

    /// <summary>Watched contracts are looked up once even if they have no events.</summary>
    private HashSet<Hash32> QuietWatchedContracts(ContractActivity activity)
    {
        if (hasAskedForWatched || archive.Watch.Selection.Contracts is not { } watched)
        {
            return [];
        }

        return [.. watched.Ids.Except(activity.Contracts.Keys)];
    }

    private async Task<SpecFetch> FetchAsync(
        Commit commit,
        Dictionary<Hash32, uint> due,
        ContractActivity activity,
        CancellationToken cancel
    )
    {
        var errors = new List<string>();
        foreach (var node in nodes.All.OrderBy(node => node.IsCoolingDown).ToList())
        {
            try
            {
                ChainCheck.RequireSameNetwork(commit, await node.ReadNetworkAsync(cancel));
                var fetch = new SpecFetch(node, store, commit, schedule, archive.Watch.Selection);
                await fetch.RunAsync(due, activity, cancel);
                return fetch;
            }
            catch (WrongChainException wrong)
            {
                errors.Add($"{node.Name}: {wrong.Message}");
            }
            catch (RpcException failure)
            {
                node.CoolDown(failure);
                if (failure.Code != RpcErrors.MethodNotFound)
                {
                    errors.Add($"{node.Name}: {failure.Message}");
                }
            }
        }

        if (errors.Count == 0)
        {
            throw new RpcException("no node has getLedgerEntries") { Code = RpcErrors.MethodNotFound };
        }

        throw new RpcException(string.Join("; ", errors));
    }

    /// <summary>Returns the revisions of the buckets that hold the histories.</summary>
    private async Task<Dictionary<int, long>> WriteHistoriesAsync(
        Commit commit,
        IEnumerable<Hash32> contracts,
        SpecFetch fetch,
        CancellationToken cancel
    )
    {
        var revisions = new Dictionary<int, long>();
        foreach (var buckets in contracts.GroupBy(HistoryBucket.NumberOf).Chunk(ParallelWrites))
        {
            var writes = buckets.Select(bucket => store.ChangeAsync(commit, bucket, fetch.Apply, cancel));
            foreach (var (bucket, written) in buckets.Zip(await Task.WhenAll(writes)))
            {
                if (written is { } revision)
                {
                    revisions[bucket.Key] = revision;
                }
                else
                {
                    log.BucketIsFull(bucket.Count());
                }
            }
        }

        return revisions;
    }

    /// <summary>Keeps the progress, and writes it to the commit row if that is worth a write.</summary>
    private async Task SaveAsync(Commit commit, SpecProgress progress, int newEvents, CancellationToken cancel)
    {
        var unsaved = unsavedEvents + newEvents;
        var unsavedLedgers = progress.Searched.Ledgers.Except(commit.Specs.Searched.Ledgers).Length;
        var hasNewHistories = progress.HasLaterBucketsThan(Progress.WithLater(commit.Specs.BucketRevisions));
        if (hasNewHistories || unsaved >= EventsPerStep || (newEvents > 0 && unsavedLedgers >= MaxUnsavedLedgers))
        {
            var saved = await archive.Commits.UpdateAsync(commit, WithProgress, cancel);
            progress = progress.WithLater(saved.Specs.BucketRevisions);
            unsaved = 0;
        }

        Progress = progress;
        unsavedEvents = unsaved;

        Commit WithProgress(Commit now) =>
            now with
            {
                Specs = Fits(now) ? now.Specs.Union(progress) : now.Specs.WithLater(progress.BucketRevisions),
            };
    }
}
