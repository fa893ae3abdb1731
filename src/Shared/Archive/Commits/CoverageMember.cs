using Ingestor.Archive.Streams;
using Ingestor.Archive.Watching;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Commits;

/// <summary>A member of the commit that grows with what users and nodes do, seen as coverage.</summary>
/// <param name="Name">It is stored.</param>
internal sealed record CoverageMember(string Name, Func<Commit, Coverage> Get, Func<Commit, Coverage, Commit> Set)
{
    /// <summary>What has been done for each contract. A new child takes these from its factory.</summary>
    public static IReadOnlyList<CoverageMember> OfWork { get; } =
    [
        OfState("held", state => state.Held, (state, value) => state with { Held = value }),
        OfState("unavailable", state => state.Unavailable, (state, value) => state with { Unavailable = value }),
        new(
            "specsRead",
            commit => commit.Specs.Searched,
            (commit, value) => commit with { Specs = commit.Specs with { Searched = value } }
        ),
    ];

    private static IReadOnlyList<CoverageMember> Others { get; } =
    [
        OfState("wanted", state => state.Wanted, (state, value) => state with { Wanted = value }),
        OfState("requested", state => state.Requested, (state, value) => state with { Requested = value }),
        OfState(
            "oldScheme",
            state => ForAll(state.OldScheme),
            (state, value) => state with { OldScheme = value.Ledgers }
        ),
        OfState(
            "leftToHistory",
            state => ForAll(state.LeftToHistory),
            (state, value) => state with { LeftToHistory = value.Ledgers }
        ),
        .. StreamId.IndexKinds.Select(OfIndex),
        OfSealing("inRows", state => state.InRows, (state, value) => state with { InRows = value }),
        OfSealing("toCheck", state => state.ToCheck, (state, value) => state with { ToCheck = value }),
    ];

    public static IEnumerable<CoverageMember> Of(Commit commit) =>
        OfWork.Concat(Others).Concat(commit.Watch.Groups.Keys.SelectMany(OfGroup));

    private static IEnumerable<CoverageMember> OfGroup(string name)
    {
        yield return Part("searched", group => group.Searched, (group, value) => group with { Searched = value });
        yield return Part(
            "waiting",
            group => WatchCodec.AsCoverage(group.Waiting),
            (group, value) => group with { Waiting = WatchCodec.ContractsOf(value) }
        );
        yield return Part("unreadable", group => group.Unreadable, (group, value) => group with { Unreadable = value });

        CoverageMember Part(string part, Func<GroupState, Coverage> get, Func<GroupState, Coverage, GroupState> set) =>
            new(
                $"{part}.{name}",
                commit => get(commit.Watch.Groups[name]),
                (commit, value) =>
                    commit with
                    {
                        Watch = commit.Watch.With(name, set(commit.Watch.Groups[name], value)),
                    }
            );
    }

    private static CoverageMember OfState(
        string name,
        Func<CoverageState, Coverage> get,
        Func<CoverageState, Coverage, CoverageState> set
    ) =>
        new(
            name,
            commit => get(commit.Coverage),
            (commit, value) => commit with { Coverage = set(commit.Coverage, value) }
        );

    private static CoverageMember OfSealing(
        string name,
        Func<SealState, LedgerSet> get,
        Func<SealState, LedgerSet, SealState> set
    ) =>
        new(
            name,
            commit => ForAll(get(commit.Sealing)),
            (commit, value) => commit with { Sealing = set(commit.Sealing, value.Ledgers) }
        );

    private static CoverageMember OfIndex(StreamKinds index) =>
        OfState(
            $"unindexed.{index}",
            state => ForAll(state.LedgersWithout(index)),
            (state, value) => state with { Unindexed = state.Unindexed.SetItem(index, value.Ledgers) }
        );

    private static Coverage ForAll(LedgerSet ledgers) => Coverage.Of([new(Selection.Everything, ledgers)]);
}
