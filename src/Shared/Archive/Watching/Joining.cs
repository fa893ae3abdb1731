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
    /// <param name="named">The contracts that are watched in their own right, and so may be older.</param>
    public static Commit Join(Commit commit, IEnumerable<WatchEntry> children, ContractSet named)
    {
        var requested = commit.Coverage.Requested.Entries.Select(entry => entry.Contracts).OfType<ContractSet>();
        var older = ContractSet.UnionOf([named, .. requested]);
        foreach (var ofFactory in children.GroupBy(child => child.Factory!.Value))
        {
            var contracts = new ContractSet(ofFactory.Select(child => child.Contract));
            var created = FirstCreation(commit, contracts);
            commit = Want(commit, ofFactory.Key, contracts, created);

            foreach (var member in CoverageMember.OfWork)
            {
                var before = LedgerRange.Through(created - 1);
                commit = member.Set(commit, Shared(member.Get(commit), ofFactory.Key, contracts.Except(older), before));
            }
        }

        return commit;
    }

    /// <summary>By any factory's word, since another may have told of one of them earlier.</summary>
    private static uint FirstCreation(Commit commit, ContractSet children) =>
        commit
            .Watch.Lists.SelectMany(list => list.Entries)
            .Where(entry => entry.Factory is not null && children.Contains(entry.Contract))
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
