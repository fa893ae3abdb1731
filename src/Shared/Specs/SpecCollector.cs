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

/// <summary>How one step of the collector ended.</summary>
/// <param name="HasMore">Whether older ledgers are left to search.</param>
/// <param name="BehindAt">If the nodes are behind the archive, the last ledger that they speak for.</param>
internal sealed record SpecStep(bool HasMore, uint? BehindAt);

/// <summary>
/// Searches stored events once, newest first, and fetches the specs of their contracts. Its progress moves only after
/// what it found is stored, so a crash or a second instance costs repeated work and nothing else.
/// </summary>
internal sealed class SpecCollector(
    ArchiveStore archive,
    SpecStore store,
    SpecSources sources,
    Commit start,
    TimeProvider time,
    ILogger log
)
{
    /// <summary>A run of ledgers up to this long is taken for the tip.</summary>
    public const int TipLedgers = 8;

    private const int EventsPerStep = 20_000;
    private const int QuietContractsPerStep = 2000;
    private const uint FilteredLedgersPerStep = 20_000;

    // Progress that is not stored costs a restart this much reading; storing it every tick would double the writes of
    // the commit row.
    private const int MaxUnsavedLedgers = 1000;

    // Other instances answer by what is stored, and may list the unsaved ledgers as pending until then.
    private static readonly TimeSpan MaxUnsavedTime = TimeSpan.FromMinutes(1);

    private readonly CheckSchedule schedule = new(time);
    private long unsavedEvents;
    private Deadline? saveBy;

    // The archive's total when nothing was last left to search. While it stays the same, new ledgers are empty.
    private long eventsWhenDone;

    // The watched contracts that have had their lookup, events or not.
    private ContractSet askedFor = ContractSet.Empty;

    /// <summary>How far it has got, which may be further than the commit says.</summary>
    public SpecProgress Progress { get; private set; } = start.Specs;

    /// <summary>
    /// False once the archive was replaced or an audit has added events, either of which voids its progress.
    /// </summary>
    public bool Fits(Commit commit) => commit.ArchiveId == start.ArchiveId && commit.Repairs == start.Repairs;

    /// <summary>
    /// Takes one step in the ledgers up to <paramref name="through"/>. Throws an <see cref="RpcException"/> if no node
    /// serves.
    /// </summary>
    public async Task<SpecStep> StepAsync(Commit commit, uint through, CancellationToken cancel)
    {
        var held = commit.Coverage.Held;
        var progress = Progress.Union(commit.Specs);
        var unsearched = progress.Unsearched(held);
        var activity = new ContractActivity();
        var searched = await SearchAsync(commit, unsearched.Intersect(LedgerRange.Through(through)), activity, cancel);

        uint? behindAt = null;
        SpecFetch? fetch = null;
        var quiet = await NewlyWatchedAsync(commit, cancel);
        var due = DueContracts(commit, activity, quiet, progress.Searched, searched);
        if (due.Count > 0)
        {
            fetch = await sources.FetchAsync(commit, due, cancel);
            var contracts = due.Select(contract => contract.Id);
            progress = progress.WithLater(await store.ChangeAllAsync(commit, contracts, fetch.Apply, log, cancel));
            behindAt = fetch
                .Behind.Where(behind => activity.Contracts.ContainsKey(behind.Key))
                .Min(behind => (uint?)behind.Value);
        }

        var answered = LedgerRange.Through(Math.Min(through, behindAt ?? through));
        var done = searched.Intersect(answered);
        await SaveAsync(commit, progress.WithSearched(held.Within(done)), activity.EventCount, cancel);
        if (fetch is not null)
        {
            NoteChecks(due, fetch, activity);
        }

        askedFor = askedFor.Union(quiet);
        var left = unsearched.Except(done);
        if (left.IsEmpty)
        {
            eventsWhenDone = commit.Counts.TotalEvents;
        }

        return new(
            HasMore: !left.Intersect(answered).IsEmpty || quiet.Count >= QuietContractsPerStep,
            behindAt is null ? null : answered.To
        );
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

        var range = unsearched.Ranges[^1];
        if (archive.Watch.Selection.Topics is not null && range.Length > FilteredLedgersPerStep)
        {
            // A node may have to be scanned for the upgrades in all of a step's ledgers.
            range = range with { From = range.To - FilteredLedgersPerStep + 1 };
        }

        // The other followers of the tip read it upwards, and then one request serves them all.
        var isTip = range.Length <= TipLedgers;
        var scan = archive.Scan(commit, StreamId.Timeline, range, ascending: isTip, share: isTip);
        while (!scan.Remaining.IsEmpty && activity.EventCount < EventsPerStep)
        {
            var slice = await scan.NextAsync(EventsPerStep, cancel);
            activity.Add(slice.Events);
        }

        return range.Except(scan.Remaining);
    }

    /// <summary>
    /// Watched contracts are looked up once even if they have no events: the settings' in each process, and the many
    /// others only while nothing is stored of them.
    /// </summary>
    private async Task<ContractSet> NewlyWatchedAsync(Commit commit, CancellationToken cancel)
    {
        var watch = archive.WatchIn(commit);
        var unasked = (watch.Fetched.Contracts ?? ContractSet.Empty).Except(askedFor);
        var listed = unasked.Intersect(watch.Options.Selection.Contracts ?? ContractSet.Empty);
        var others = unasked.Except(listed);
        var historyOf = await store.HistoriesAsync(commit, others.Ids, cancel);
        var known = new ContractSet(others.Ids.Where(id => historyOf(id).Marks.Any()));
        askedFor = askedFor.Union(known);
        return listed.Union(new(others.Except(known).Ids.Take(QuietContractsPerStep)));
    }

    /// <param name="before">What had been searched before this step.</param>
    /// <param name="ledgers">What this step has searched.</param>
    private List<DueContract> DueContracts(
        Commit commit,
        ContractActivity activity,
        ContractSet quiet,
        Coverage before,
        LedgerSet ledgers
    )
    {
        var held = commit.Coverage.Held;
        var after = before.Union(held.Within(ledgers));
        var upgrades = activity.Upgrades.ToLookup(upgrade => upgrade.Contract);

        UpgradeCoverage CoverageOf(Hash32 id) => UpgradeCoverage.Of(id, held, after, read: Coverage.Empty);

        DueContract Due(Hash32 id, LedgerRange active) =>
            new(id, active, [.. upgrades[id]], CoverageOf(id), before.ForAny(new([id])));

        var due = activity
            .Contracts.Where(active =>
                upgrades.Contains(active.Key) || schedule.IsDue(active.Key, active.Value, CoverageOf)
            )
            .Select(active => Due(active.Key, active.Value))
            .ToList();

        var frontier = Math.Max(1, commit.Frontier);
        due.AddRange(quiet.Ids.Except(activity.Contracts.Keys).Select(id => Due(id, new(frontier, frontier))));
        return due;
    }

    private void NoteChecks(List<DueContract> due, SpecFetch fetch, ContractActivity activity)
    {
        // A quiet contract may not be deployed yet, and is due again with its first event.
        foreach (var contract in due.Where(contract => activity.Contracts.ContainsKey(contract.Id)))
        {
            if (fetch.Behind.ContainsKey(contract.Id))
            {
                schedule.Forget(contract.Id);
            }
            else
            {
                schedule.Checked(contract.Id, contract.Active, fetch.KindOf(contract.Id));
            }
        }
    }

    /// <summary>Readers on other instances vouch for no name before ledgers that a backfill or an audit left to search.</summary>
    private static bool HasClosedHoles(Commit commit, SpecProgress progress)
    {
        var held = commit.Coverage.Held;
        return commit.Specs.Unsearched(held).Lowest <= commit.Specs.Searched.Ledgers.Extent.To
            && progress.Unsearched(held).IsEmpty;
    }

    /// <summary>Keeps the progress, and writes it to the commit row if that is worth a write.</summary>
    private async Task SaveAsync(Commit commit, SpecProgress progress, int newEvents, CancellationToken cancel)
    {
        var unsaved = unsavedEvents + newEvents;
        var unsavedLedgers = progress.Searched.Ledgers.Except(commit.Specs.Searched.Ledgers).Length;
        var hasNewHistories = progress.HasLaterBucketsThan(Progress.WithLater(commit.Specs.BucketRevisions));
        var isMuch = unsaved >= EventsPerStep || (newEvents > 0 && unsavedLedgers >= MaxUnsavedLedgers);
        saveBy ??= unsaved > 0 ? new(time, MaxUnsavedTime) : null;
        if (hasNewHistories || isMuch || saveBy?.HasPassed == true || HasClosedHoles(commit, progress))
        {
            var saved = await archive.Commits.UpdateAsync(commit, WithProgress, cancel);
            progress = progress.WithLater(saved.Specs.BucketRevisions);
            unsaved = 0;
            saveBy = null;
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
