using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Ingestion.Groups;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Ingestion;

/// <summary>
/// Moves the frontier to the network's newest ledger. What it has to pass over is left to <see cref="HistoryFiller"/>.
/// </summary>
/// <param name="search">Takes the chunks in if there are groups.</param>
/// <param name="limit">The last ledger for which the watch list is known.</param>
internal sealed class TipFollower(
    ArchiveWriter writer,
    SourcePool sources,
    TipSearch? search,
    uint limit,
    TimeProvider time
)
{
    // Two ledgers' time. A source with nothing new for longer may have frozen, so the others are asked too.
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(2 * LedgerTime.NominalSeconds);

    private readonly Fetcher fetcher = new(writer);

    public async Task<Progress> RunAsync(Deadline deadline, CancellationToken cancel)
    {
        while (await PlanAsync(cancel) is { } plan)
        {
            await (search?.StoreAsync(plan, deadline, cancel) ?? fetcher.StoreAsync(plan, deadline, cancel));
            if (deadline.HasPassed && writer.Commit.Frontier < sources.LatestLedger)
            {
                return Progress.Paused;
            }
        }

        await AdvancePastUnfetchedAsync(cancel);
        return Progress.Done;
    }

    /// <summary>The first source that has all of the next ledger, or else the one that leaves out the least.</summary>
    private async Task<FetchPlan?> PlanAsync(CancellationToken cancel)
    {
        var commit = writer.Commit;
        var watch = writer.Watch.Fetched;
        var wanted = WantedAhead(commit).Intersect(LedgerRange.Through(limit));
        var partial = new List<FetchPlan>();
        await foreach (var source in sources.UsableAsync(commit, cancel))
        {
            var ledgers = source.NewLedgersOf(watch, commit).Intersect(wanted);
            if (ledgers.IsEmpty)
            {
                if (partial.Count == 0 && ShowsNothingIsNew(source, commit))
                {
                    return null;
                }
            }
            else if (ledgers.Lowest == wanted.Lowest && source.HoldsAllOf(watch))
            {
                return new(source, watch, ledgers);
            }
            else
            {
                partial.Add(new(source, watch, ledgers));
            }
        }

        return partial
            .OrderBy(plan => plan.Ledgers.Lowest)
            .ThenByDescending(plan => plan.Source.HoldsAllOf(watch))
            .FirstOrDefault();
    }

    /// <summary>Whether this source's word is enough, which saves an idle tick from asking the others.</summary>
    private bool ShowsNothingIsNew(SourceState source, Commit commit)
    {
        var isAtFrontier = source.Window is { IsStale: false } window && window.Latest == commit.Frontier;

        // Were another source known to be further, the frontier would pass its ledgers unfetched.
        var noneIsFurther = sources.LatestLedger == commit.Frontier;
        return isAtFrontier
            && noneIsFurther
            && !commit.Heartbeat.IsStillFor(Patience, time.GetUtcNow().ToUnixTimeSeconds());
    }

    /// <summary>
    /// Passes the new ledgers that nobody wants, before a start in the future, and those that every source is known to
    /// lack.
    /// </summary>
    private async Task AdvancePastUnfetchedAsync(CancellationToken cancel)
    {
        if (sources.LatestLedger is not { } latest)
        {
            return;
        }

        var through = latest;
        if (sources.All.Any(MayYetGiveLedgers))
        {
            var firstWanted = WantedAhead(writer.Commit).Lowest ?? 1;
            through = Math.Min(latest, firstWanted - 1);
        }

        await writer.UpdateAsync(commit => commit.AdvancedTo(Math.Min(through, limit), latest, time), cancel);
    }

    private static bool MayYetGiveLedgers(SourceState source) =>
        source.Status is SourceStatus.NotAsked or SourceStatus.Failed or SourceStatus.NotServing;

    private LedgerSet WantedAhead(Commit commit)
    {
        var wanted = LedgerSet.UnionOf(
            Backlog.WantedUnder(commit, writer.Watch.Fetched).Select(entry => entry.Ledgers)
        );
        return wanted.Except(commit.Readable);
    }
}
