using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Ingestion;

/// <summary>
/// Fetches what is wanted behind the frontier and not held, oldest first. What no source gives is left to
/// <see cref="GapRecorder"/>.
/// </summary>
internal sealed class HistoryFiller(ArchiveWriter writer, SourcePool sources, GapRecorder gaps)
{
    private readonly Fetcher fetcher = new(writer);

    /// <summary>The oldest ledger of the last fetch. A retry of the gaps that has paused goes on from here.</summary>
    public uint Position { get; private set; }

    /// <summary>Whether its last run left nothing to fetch, and nothing that is still to become a gap.</summary>
    public bool IsSettled { get; private set; }

    /// <param name="retry">The ledgers in which the gaps are to be asked for again.</param>
    public async Task<Progress> RunAsync(LedgerSet retry, Deadline deadline, CancellationToken cancel)
    {
        Position = 1;
        IsSettled = false;
        do
        {
            var backlog = Backlog.Of(writer.Commit, writer.Watch.Fetched);
            var plans = await PlanAsync(backlog, retry, cancel);

            // Gaps come first, because consumers wait for them, and a backfill can take hours.
            var planned = LedgerSet.UnionOf(plans.Select(plan => plan.Ledgers));
            var withoutSource = backlog.Pending.Within(LedgerRange.Everything.Except(planned));
            if (await gaps.RecordAsync(withoutSource, cancel) == GapVerdict.AskAgain)
            {
                continue;
            }

            // The oldest ledgers are the next that a node forgets.
            if (plans.MinBy(plan => plan.Ledgers.Lowest) is not { } oldest)
            {
                IsSettled = gaps.WaitingSince is null;
                return Progress.Done;
            }

            await StoreAsync(oldest, deadline, cancel);
        } while (!deadline.HasPassed);

        return Progress.Paused;
    }

    private async Task StoreAsync(FetchPlan plan, Deadline deadline, CancellationToken cancel)
    {
        var range = plan.Ledgers.Ranges[0];
        var revision = writer.Commit.Revision;
        Position = range.From;
        await fetcher.StoreAsync(plan, deadline, cancel);
        if (writer.Commit.Revision != revision)
        {
            gaps.NoteFetched(range);
        }
    }

    private async Task<List<FetchPlan>> PlanAsync(Backlog backlog, LedgerSet retry, CancellationToken cancel)
    {
        var plans = new List<FetchPlan>();
        foreach (var missing in backlog.Pending.Entries.Concat(backlog.Gaps.Within(retry).Entries))
        {
            plans.AddRange(await FindSourcesAsync(missing, cancel));
        }

        return plans.FindAll(plan => plan.Source.Status.IsUsable);
    }

    /// <summary>Another archive's scope grows, and one new contract in it must not have all the others fetched again.</summary>
    private IEnumerable<Selection> Unheld(SourceState source, Selection selection) =>
        source.Window is { IsArchive: true } && source.PartOf(selection) is { } part
            ? writer.Commit.Coverage.Held.Split(part).Select(alike => alike.Selection)
            : [selection];

    /// <summary>Asks the sources in order until each of the ledgers has one.</summary>
    private async Task<List<FetchPlan>> FindSourcesAsync(CoverageEntry missing, CancellationToken cancel)
    {
        var plans = new List<FetchPlan>();
        var rest = missing.Ledgers;
        await foreach (var source in sources.UsableAsync(writer.Commit, cancel))
        {
            foreach (var selection in source.WaysToAsk(missing.Selection).SelectMany(way => Unheld(source, way)))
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
