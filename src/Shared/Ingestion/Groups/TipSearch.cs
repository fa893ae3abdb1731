using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Watching;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Ingestion.Groups;

/// <summary>
/// Stores ledgers beyond the frontier, and finds the children in them first. A constructor speaks before its factory
/// does, so a chunk that tells of a child which it was not fetched for is fetched again.
/// </summary>
internal sealed class TipSearch(ArchiveWriter writer, Children children, ChildFinder finder)
{
    // For more ledgers than this, the factories are fetched alone first, so that nothing large is fetched twice.
    private const int FewLedgers = 20;

    // A node trims its oldest ledgers while that goes on, so these are dealt with by themselves.
    private const uint OldestLedgers = 100;

    private readonly Fetcher fetcher = new(writer);
    private LedgerSet lookedAt = LedgerSet.Empty;

    private IReadOnlyList<GroupRule> Rules => writer.Watch.Options.Groups;

    /// <summary>Like <see cref="Fetcher.StoreAsync"/>, but a call may also only find children.</summary>
    public async Task StoreAsync(FetchPlan plan, Deadline deadline, CancellationToken cancel)
    {
        var range = plan.Ledgers.Ranges[0];
        var edge = LedgerRange.Through(plan.Source.Window!.Oldest + OldestLedgers);
        range = edge.Contains(range.From) ? range.Intersect(edge) : range;

        var ahead = range.Intersect(LedgerRange.Onward(SearchedThrough() + 1)).Except(lookedAt);
        if (ahead.Length > FewLedgers && FetchPlan.ForAllOf(plan.Source, Creations(), ahead) is { } search)
        {
            await fetcher.FetchAsync(search, deadline, chunk => LookAheadAsync(chunk, deadline, cancel), cancel);
            return;
        }

        try
        {
            await fetcher.FetchAsync(plan with { Ledgers = range }, deadline, TakeAsync, cancel);
        }
        catch (WatchGrewException)
        {
            // The next plan has the new children.
        }

        async Task TakeAsync(LedgerChunk chunk)
        {
            var found = await FindAsync(chunk, deadline, cancel);
            var created = new ContractSet(found.SelectMany(one => one.Children).Select(child => child.Contract));
            var unfetched = created.Except(chunk.Selection.Contracts!);
            if (created.Count > 0)
            {
                // Before the chunk, behind which they would have to wait.
                await writer.UpdateAsync(commit => RecordAsync(commit, found, cancel), cancel);
                if (plan.Source.PartOf(writer.Watch.Fetched)?.Contracts!.Overlaps(unfetched) == true)
                {
                    throw new WatchGrewException();
                }
            }

            await writer.AppendAsync(chunk, commit => RecordAsync(commit, found, cancel), cancel);
        }
    }

    private async Task<Commit> RecordAsync(Commit commit, List<Findings> found, CancellationToken cancel)
    {
        foreach (var ofGroup in found)
        {
            commit = await children.RecordAsync(commit, ofGroup, cancel);
        }

        return commit;
    }

    private Selection Creations() =>
        new(
            ContractSet.UnionOf(Rules.Select(rule => rule.Factories)),
            TopicSet.Of(Rules.SelectMany(rule => TopicSet.PatternsOf(rule.Topics)))
        );

    private uint SearchedThrough() =>
        Rules.Min(rule =>
        {
            var progress = new GroupProgress(writer.Commit, rule);
            return rule.Factories.Ids.Min(factory => progress.SearchedOf(factory).Extent.To);
        });

    private async Task LookAheadAsync(LedgerChunk chunk, Deadline deadline, CancellationToken cancel)
    {
        var found = await FindAsync(chunk, deadline, cancel);
        await writer.UpdateAsync(commit => RecordAsync(commit, found, cancel), cancel);
        lookedAt = lookedAt.Union(chunk.Range);
    }

    private async Task<List<Findings>> FindAsync(LedgerChunk chunk, Deadline deadline, CancellationToken cancel)
    {
        var found = new List<Findings>();
        foreach (var rule in Rules)
        {
            var read = ReadIn(chunk, rule);
            var creations = chunk.Events.Where(e => rule.IsCreation(e) && read.Covers(e)).ToList();
            if (rule.Child is null && creations.Count > 0)
            {
                creations.RemoveAll(Children.AlreadyRead(writer.Commit, rule));
            }

            found.Add(await finder.FindAsync(writer.Commit, rule, read, creations, deadline, cancel));
        }

        return found;
    }

    /// <summary>The factories of which a chunk has all creation events, each in the ledgers that are wanted of it.</summary>
    private Coverage ReadIn(LedgerChunk chunk, GroupRule rule) =>
        Coverage.Of(
            from factory in rule.Factories.Ids
            where chunk.Selection.Covers(rule.CreationsOf(factory))
            select new CoverageEntry(
                new(new([factory])),
                Joining.WantedOf(writer.Commit, factory).Intersect(chunk.Range)
            )
        );

    private sealed class WatchGrewException : Exception;
}
