using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Ingestion;

/// <summary>
/// Fetches what is wanted behind the frontier and not held, oldest first. What no source gives is left to
/// <see cref="GapRecorder"/>.
/// </summary>
internal sealed class HistoryFiller(ArchiveWriter writer, SourcePool sources, Selection watch, GapRecorder gaps)
{
    private readonly Fetcher fetcher = new(writer);

    public async Task<Progress> RunAsync(bool retryGaps, Deadline deadline, CancellationToken cancel)
    {
        while (true)
        {
            var backlog = Backlog.Of(writer.Commit, watch);
            if (await PlanAsync(backlog, retryGaps, cancel) is { } plan)
            {
                await StoreAsync(plan, deadline, cancel);
            }
            else if (await gaps.RecordAsync(backlog.Pending, cancel) == GapVerdict.Settled)
            {
                return Progress.Done;
            }

            if (deadline.HasPassed)
            {
                return Progress.Paused;
            }
        }
    }

    private async Task StoreAsync(FetchPlan plan, Deadline deadline, CancellationToken cancel)
    {
        var revision = writer.Commit.Revision;
        await fetcher.StoreAsync(plan, deadline, cancel);
        if (writer.Commit.Revision != revision)
        {
            gaps.NoteProgress();
        }
    }

    private async Task<FetchPlan?> PlanAsync(Backlog backlog, bool retryGaps, CancellationToken cancel)
    {
        var plans = new List<FetchPlan>();
        foreach (var missing in backlog.Pending.Entries.Concat(retryGaps ? backlog.Gaps.Entries : []))
        {
            plans.AddRange(await FindSourcesAsync(missing, cancel));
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
}
