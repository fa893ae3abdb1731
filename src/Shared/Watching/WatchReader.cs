using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Watching;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Watching;

internal enum WatchSource
{
    Settings,
    Admin,
    Factory,
}

/// <summary>One reason for which a contract is watched.</summary>
/// <param name="FromLedger">A child's creation, or else its start. <c>null</c> until a tick has given it one.</param>
/// <param name="Factory">The one that told of a child.</param>
internal sealed record WatchReason(
    Hash32 Contract,
    WatchSource Source,
    string? Group,
    uint? FromLedger,
    Hash32? Factory
);

/// <summary>Which reasons are asked for. <c>null</c> leaves that side open.</summary>
internal sealed record WatchFilter(ContractSet? Contracts, IReadOnlyList<GroupRule>? Groups, WatchSource? Source);

/// <summary>Says what is watched, and why.</summary>
internal sealed class WatchReader(ArchiveStore store)
{
    /// <summary>The reasons of each contract that has one, in the order of the contracts' bytes.</summary>
    /// <param name="after">The contract to go on from, itself left out.</param>
    public IEnumerable<List<WatchReason>> List(Commit commit, WatchFilter filter, Hash32? after)
    {
        var watch = store.WatchIn(commit);
        var listed = filter.Groups is { } groups
            ? ContractSet.UnionOf(groups.Select(watch.MembersOf))
            : watch.Selection.Contracts ?? watch.Named;
        return from contract in ContractSet.Common(listed, filter.Contracts)!.Ids
            where after is not { } cursor || contract.CompareTo(cursor) > 0
            let reasons = ReasonsOf(commit, watch, contract).Where(IsAskedFor).ToList()
            where reasons.Count > 0
            select reasons;

        bool IsAskedFor(WatchReason reason) =>
            (filter.Source is null || filter.Source == reason.Source)
            && (filter.Groups is null || filter.Groups.Any(rule => rule.Name == reason.Group));
    }

    public static WatchReason ReasonOf(Commit commit, WatchEntry added) =>
        new(
            added.Contract,
            WatchSource.Admin,
            added.Group,
            added.FromLedger ?? Joining.StartOf(commit, added.Contract),
            Factory: null
        );

    private static IEnumerable<WatchReason> ReasonsOf(Commit commit, Watch watch, Hash32 contract)
    {
        if (watch.IsInSettings(contract))
        {
            var asFactory = watch.Options.Groups.Where(rule => rule.Factories.Contains(contract));
            foreach (var rule in asFactory.DefaultIfEmpty())
            {
                yield return new(
                    contract,
                    WatchSource.Settings,
                    rule?.Name,
                    Joining.StartOf(commit, contract),
                    Factory: null
                );
            }
        }

        if (commit.Watch.Added.Find(contract) is { } added)
        {
            yield return ReasonOf(commit, added);
        }

        foreach (var rule in watch.Options.Groups)
        {
            var entries = rule.Factories.Ids.Select(factory => commit.Watch.Of(rule)?.Children.Find(contract, factory));
            if (entries.OfType<WatchEntry>().MinBy(entry => entry.FromLedger) is { } child)
            {
                yield return new(contract, WatchSource.Factory, rule.Name, child.FromLedger, child.Factory);
            }
        }
    }
}
