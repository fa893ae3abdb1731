using Ingestor.Archive.Commits;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Watching;

/// <summary>
/// Gives children their coverage. A child has no events before it is created, so until then it takes its factory's,
/// and ends up in one entry with it. That is what keeps the commit small.
/// </summary>
internal static class Joining
{
    /// <summary>The ledgers that are wanted of a contract: from its start on, and its backfills.</summary>
    public static LedgerSet WantedOf(Commit commit, Hash32 contract)
    {
        var only = new ContractSet([contract]);
        return commit.Coverage.Wanted.ForAny(only).Union(commit.Coverage.Requested.ForAny(only));
    }

    /// <summary>The ledger from which all are wanted of a contract, once it has a start.</summary>
    public static uint? StartOf(Commit commit, Hash32 contract) =>
        WantedOf(commit, contract).Ranges is [.., { To: EventId.MaxLedger } open] ? open.From : null;

    /// <summary>With children wanted. Those of one factory count as created with the first of them.</summary>
    public static Commit Join(Commit commit, IEnumerable<WatchEntry> children)
    {
        foreach (var ofFactory in children.GroupBy(child => child.Factory!.Value))
        {
            var contracts = new ContractSet(ofFactory.Select(child => child.Contract));
            var assumed = new ContractSet(ofFactory.Where(child => child.IsAssumed).Select(child => child.Contract));
            var created = FirstCreation(commit, contracts, ofFactory);
            commit = Want(commit, ofFactory.Key, contracts, created);

            foreach (var member in CoverageMember.OfWork)
            {
                var before = LedgerRange.Through(created - 1);
                commit = member.Set(commit, Shared(member.Get(commit), ofFactory.Key, assumed, before));
            }
        }

        return commit;
    }

    /// <summary>
    /// A factory's chunk as also that of its children which were created after it. They may have been found while it
    /// was on its way, and would cost another fetch of its ledgers.
    /// </summary>
    public static LedgerChunk WithLaterChildren(LedgerChunk chunk, Watch watch)
    {
        if (chunk.Selection.Contracts is not { } fetched || watch.Fetched.Contracts is not { } watched)
        {
            return chunk;
        }

        var others = watch.Children.Intersect(watched).Except(fetched);
        if (others.Count == 0)
        {
            return chunk;
        }

        var later = watch
            .Stored.Lists.SelectMany(list => list.Current)
            .Where(entry => others.Contains(entry.Contract))
            .GroupBy(entry => entry.Contract)
            .Where(entries => entries.All(IsLater) && entries.Any(entry => fetched.Contains(entry.Factory!.Value)))
            .Select(entries => entries.Key);
        return chunk with { Selection = chunk.Selection with { Contracts = fetched.Union(new(later)) } };

        bool IsLater(WatchEntry entry) =>
            entry is { IsAssumed: true, Factory: not null }
            && entry.FromLedger > chunk.Range.To
            && !watch.IsInSettings(entry.Contract);
    }

    /// <summary>By any factory's word, since another may have told of one of them earlier.</summary>
    private static uint FirstCreation(Commit commit, ContractSet contracts, IEnumerable<WatchEntry> children) =>
        commit
            .Watch.Lists.SelectMany(list => list.Current)
            .Where(entry => entry.Factory is not null && contracts.Contains(entry.Contract))
            .Concat(children)
            .Min(entry => entry.FromLedger!.Value);

    private static Commit Want(Commit commit, Hash32 factory, ContractSet children, uint created)
    {
        var ledgers = WantedOf(commit, factory);

        // A backfill can find children in ledgers that do not reach up to the factory's start.
        if (ledgers.Intersect(LedgerRange.Onward(created)).Lowest is { } first)
        {
            ledgers = ledgers.Union(LedgerRange.Onward(first));
        }

        var wanted = commit.Coverage.Wanted.Add(new(children), ledgers);
        return commit with { Coverage = commit.Coverage with { Wanted = wanted } };
    }

    private static Coverage Shared(Coverage coverage, Hash32 factory, ContractSet children, LedgerRange before)
    {
        foreach (var entry in coverage.Entries.Where(entry => entry.Contracts?.Contains(factory) == true))
        {
            coverage = coverage.Add(entry.Selection with { Contracts = children }, entry.Ledgers.Intersect(before));
        }

        return coverage;
    }
}
