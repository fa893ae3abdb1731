using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Counts;
using Ingestor.Archive.Streams;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Queries;

/// <summary>A run of ledgers, and the streams that between them hold every match in it.</summary>
/// <param name="EventsPerLedger">The average of the one stream, where the stored counts give it.</param>
internal sealed record PlanStep(LedgerRange Range, IReadOnlyList<StreamId> Streams, double? EventsPerLedger = null)
{
    /// <summary>Whether these are the few ledgers that wait to be sealed, searched for want of an index.</summary>
    public bool IsUnindexedTail { get; init; }
}

/// <summary>
/// Picks the narrowest streams for a query. Ledgers that were stored without an index are read from the next best.
/// </summary>
internal static class Planner
{
    // Followers of the tip all read the same few ledgers of the timeline, whatever their filters, so that one read
    // serves them all.
    private const int TipLedgers = 8;

    // About as many as one slice takes.
    private const int TailEvents = 6000;

    /// <summary>The steps in ledger order. Ledgers that cannot hold a match are in none.</summary>
    public static async Task<List<PlanStep>> PlanAsync(
        ArchiveStore store,
        Commit commit,
        EventQuery query,
        LedgerRange range,
        CancellationToken cancel
    )
    {
        if (range.IsEmpty || commit.Coverage.Held.Ledgers.IsEmpty)
        {
            return [];
        }

        var isAtTip = range.To == commit.Frontier && range.Length <= TipLedgers;
        if (isAtTip && query.AnyOf.All(filter => filter.TxHash is null))
        {
            return [new(range, [StreamId.Timeline])];
        }

        var pathsByFilter = new List<List<AccessPath>>();
        var possible = LedgerSet.Empty;
        foreach (var filter in query.AnyOf)
        {
            if (filter.Contracts is not { Ids: [var contract] })
            {
                pathsByFilter.Add(AccessPaths.For(filter, counts: null, commit, store.WatchIn(commit).Selection));
                possible = possible.Union(commit.Coverage.Held.ForAny(filter.Contracts).Extent);
            }
            else if (await CountsAsync(store, commit, contract, cancel) is { } counts)
            {
                pathsByFilter.Add(AccessPaths.For(filter, counts, commit, store.WatchIn(commit).Selection));
                possible = possible.Union(new LedgerRange(counts.FirstLedger, counts.LastLedger));
            }
        }

        var indexes = pathsByFilter.SelectMany(paths => paths).Select(path => path.Index).Distinct();
        var parts = SplitWhereIndexesChange(range.Intersect(possible.Extent), indexes, commit);
        return [.. parts.Select(part => StepFor(part, pathsByFilter, commit))];
    }

    // Counts only steer the plan, and those of a later commit reach at least as far.
    private static Task<ContractCounts?> CountsAsync(
        ArchiveStore store,
        Commit commit,
        Hash32 contract,
        CancellationToken cancel
    ) =>
        store.Commits.RetryIfStaleAsync(
            commit,
            fresh => store.Counts.GetAsync(fresh, StrKey.Contract(contract), cancel),
            cancel
        );

    /// <summary>Cuts a range into parts, in each of which an index has every ledger or none.</summary>
    private static IEnumerable<LedgerRange> SplitWhereIndexesChange(
        LedgerRange range,
        IEnumerable<StreamKinds> indexes,
        Commit commit
    )
    {
        var starts = indexes
            .SelectMany(index => commit.Coverage.LedgersWithout(index).Ranges)
            .SelectMany(unindexed => new[] { unindexed.From, unindexed.To + 1 })
            .Append(range.From)
            .Where(range.Contains)
            .Distinct()
            .Order()
            .ToList();
        var nextStarts = starts.Skip(1).Append(range.To + 1);
        return starts.Zip(nextStarts, (start, next) => new LedgerRange(start, next - 1));
    }

    private static PlanStep StepFor(LedgerRange part, List<List<AccessPath>> pathsByFilter, Commit commit)
    {
        var chosen = pathsByFilter.ConvertAll(paths => paths.First(IsIndexed));
        var streams = chosen.SelectMany(path => path.Streams).Distinct().ToList();

        // The timeline has all that the other streams do.
        var step = streams.Contains(StreamId.Timeline)
            ? new PlanStep(part, [StreamId.Timeline])
            : new PlanStep(part, streams, chosen is [var only] ? only.EventsPerLedger : null);
        var lacksAnIndex = !pathsByFilter.TrueForAll(paths => IsIndexed(paths[0]));
        return step with
        {
            IsUnindexedTail = lacksAnIndex && commit.Sealing.IsStarted && commit.UnsealedEvents <= TailEvents,
        };

        bool IsIndexed(AccessPath path) => !commit.Coverage.LedgersWithout(path.Index).Contains(part.From);
    }
}
