using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Ingestion;

/// <summary>
/// Fetches what is wanted behind the frontier and not held, oldest first, and records as a gap what no source has.
/// </summary>
/// <param name="newStart">A start that this tick has put at a node's oldest ledger, if any.</param>
internal sealed class HistoryFiller(
    ArchiveWriter writer,
    SourcePool sources,
    Selection watch,
    OldestStart? newStart,
    TimeProvider time,
    Action<LedgerSet> onGap
)
{
    // How long missing ledgers stay pending for the sake of a source that does not answer. As a gap they are still
    // tried again.
    private const int WaitForSilentSourceSeconds = 60;

    private readonly Fetcher fetcher = new(writer);

    /// <summary>Whether some ledgers stay pending only because a source that might have them does not answer.</summary>
    public bool IsWaitingForSource { get; private set; }

    public async Task<Progress> RunAsync(bool retryGaps, Deadline deadline, CancellationToken cancel)
    {
        while (await PlanAsync(retryGaps, cancel) is { } plan)
        {
            await fetcher.StoreAsync(plan, deadline, cancel);
            if (deadline.HasPassed)
            {
                return Progress.Paused;
            }
        }

        return Progress.Done;
    }

    private async Task<FetchPlan?> PlanAsync(bool retryGaps, CancellationToken cancel)
    {
        var backlog = Backlog.Of(writer.Commit, watch);
        var plans = new List<FetchPlan>();
        IsWaitingForSource = false;
        foreach (var pending in backlog.Pending.Entries)
        {
            var found = await FindSourcesAsync(pending, cancel);
            plans.AddRange(found);
            var withoutSource = pending.Ledgers.Except(LedgerSet.UnionOf(found.Select(plan => plan.Ledgers)));
            await GiveUpAsync(pending.Selection, withoutSource, cancel);
        }

        if (retryGaps)
        {
            foreach (var gap in backlog.Gaps.Entries)
            {
                plans.AddRange(await FindSourcesAsync(gap, cancel));
            }
        }

        // The oldest ledgers are the next that a node forgets.
        return plans.Where(plan => plan.Source.Status.IsUsable).MinBy(plan => plan.Ledgers.Lowest);
    }

    /// <summary>Asks the sources in order until each of the ledgers has one.</summary>
    private async Task<List<FetchPlan>> FindSourcesAsync(CoverageEntry missing, CancellationToken cancel)
    {
        var plans = new List<FetchPlan>();
        var rest = missing.Ledgers;
        await foreach (var source in sources.UsableAsync(writer.Commit, cancel))
        {
            foreach (var selection in source.WaysToAsk(missing.Selection))
            {
                var ledgers = source.NewLedgersOf(selection, writer.Commit).Intersect(rest);
                if (!ledgers.IsEmpty)
                {
                    plans.Add(new(source, selection, ledgers));
                    rest = rest.Except(ledgers);
                }
            }

            if (rest.IsEmpty)
            {
                break;
            }
        }

        return plans;
    }

    private async Task GiveUpAsync(Selection selection, LedgerSet ledgers, CancellationToken cancel)
    {
        ledgers = await MoveNewStartAsync(selection, BeyondHope(selection, ledgers), cancel);
        if (ledgers.IsEmpty)
        {
            return;
        }

        if (sources.Fitting.Any(source => source.Window is null) && !HasWaitedLongEnough())
        {
            IsWaitingForSource = true;
            return;
        }

        await writer.UpdateCoverageAsync(
            coverage => coverage with { Unavailable = coverage.Unavailable.Add(new(selection.Contracts), ledgers) },
            cancel
        );
        onGap(ledgers);
    }

    /// <summary>
    /// Leaves out what may still come: a source that failed after showing its window may well have the ledgers, and one
    /// that is merely behind soon will.
    /// </summary>
    private LedgerSet BeyondHope(Selection selection, LedgerSet ledgers)
    {
        if (sources.LatestLedger is not { } latest)
        {
            return LedgerSet.Empty;
        }

        var inWindows = LedgerSet.UnionOf(
            sources.Fitting.Select(source => source.NewLedgersOf(selection, writer.Commit))
        );
        return ledgers.Except(inWindows).Intersect(LedgerRange.Through(latest));
    }

    /// <summary>
    /// What a node has trimmed since a start was put at its oldest ledger is no gap: the start moves along. Returns the
    /// other ledgers.
    /// </summary>
    private async Task<LedgerSet> MoveNewStartAsync(Selection selection, LedgerSet ledgers, CancellationToken cancel)
    {
        if (newStart is null || ledgers.Lowest != newStart.Ledger || !newStart.IsFor(selection))
        {
            return ledgers;
        }

        var trimmed = ledgers.Ranges[0];
        newStart = newStart with { Ledger = trimmed.To + 1 };
        await writer.UpdateCoverageAsync(
            coverage => coverage with { Wanted = coverage.Wanted.Remove(selection.Contracts, trimmed) },
            cancel
        );
        return ledgers.Except(trimmed);
    }

    private bool HasWaitedLongEnough() =>
        writer.Commit.Heartbeat.WaitingForNodeSince is { } since
        && time.GetUtcNow().ToUnixTimeSeconds() - since >= WaitForSilentSourceSeconds;
}
