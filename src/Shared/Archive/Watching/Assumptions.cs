using Ingestor.Archive.Commits;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Watching;

/// <summary>
/// Takes back what <see cref="Joining"/> has assumed of a child, once there is word that the contract may be older. Those
/// ledgers are then fetched like any others.
/// </summary>
internal sealed class Assumptions(ArchiveStore store)
{
    /// <summary>For entries that are about to be stored, each of which says that its contract exists from its ledger on.</summary>
    public async Task<Commit> TakeBackAsync(Commit commit, IEnumerable<WatchEntry> entries, CancellationToken cancel)
    {
        foreach (var entry in entries.Where(entry => entry.FromLedger is not null))
        {
            commit = await TakeBackAsync(commit, entry.Contract, LedgerRange.Onward(entry.FromLedger!.Value), cancel);
        }

        return commit;
    }

    /// <summary>For the contracts that are watched by name, and that a rule once took for children.</summary>
    public async Task<Commit> TakeBackFromFormerChildrenAsync(Commit commit, CancellationToken cancel)
    {
        var watch = store.WatchIn(commit);
        var named = watch.FormerChildren.Intersect(watch.Named);

        // While a new rule is still searching, they may yet turn out to be children.
        if (named.Count == 0 || watch.Options.Groups.Any(rule => !new GroupProgress(commit, rule).Pending.IsEmpty))
        {
            return commit;
        }

        foreach (var contract in named.Ids)
        {
            commit = await TakeBackAsync(commit, contract, LedgerRange.Everything, cancel);
        }

        var state = commit.Watch.Changing(
            entry => entry.IsDropped && named.Contains(entry.Contract),
            entry => entry with { IsAssumed = false }
        );
        return commit with { Watch = state };
    }

    public async Task<Commit> TakeBackAsync(
        Commit commit,
        Hash32 contract,
        LedgerRange ledgers,
        CancellationToken cancel
    )
    {
        ledgers = ledgers.Intersect(commit.Watch.AssumedOf(contract));
        if (ledgers.IsEmpty)
        {
            return commit;
        }

        // Events that are stored must stay covered, or they would be counted again.
        if (await store.Counts.GetAsync(commit, StrKey.Contract(contract), cancel) is { } counts)
        {
            ledgers = ledgers.Intersect(LedgerRange.Through(counts.FirstLedger - 1));
        }

        var only = new ContractSet([contract]);
        var left = CoverageMember.OfWork.Aggregate(commit, (sum, member) =>
            member.Set(sum, member.Get(sum).Remove(only, ledgers))
        );
        if (left.Coverage.Held.SameAs(commit.Coverage.Held))
        {
            return commit;
        }

        // As after an audit, those who have read these ledgers must not trust what they saw.
        return left with
        {
            Revision = commit.Revision + 1,
            Repairs = commit.Repairs with { Count = commit.Repairs.Count + 1 },
        };
    }
}
