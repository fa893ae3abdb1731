using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Watching;

/// <summary>The whole watch list as of one commit: the settings' contracts, an admin's, and the factories' children.</summary>
internal sealed class Watch
{
    private readonly Dictionary<string, ContractSet> children = [];
    private readonly Dictionary<string, ContractSet> members = [];

    public Watch(WatchOptions options, WatchState stored)
    {
        Options = options;
        Stored = stored;

        var fetched = new List<ContractSet>();
        foreach (var rule in options.Groups)
        {
            var own = new ContractSet(ChildEntriesOf(rule).Select(entry => entry.Contract));
            var added = AddedWhere(entry => entry.Group == rule.Name);
            children[rule.Name] = own;
            members[rule.Name] = ContractSet.UnionOf([own, rule.Factories, added]);
            fetched.Add(own.Except(stored.Of(rule)?.Waiting ?? ContractSet.Empty));
        }

        var allAdded = AddedWhere(_ => true);
        Children = ContractSet.UnionOf([.. children.Values, AddedWhere(entry => entry.Factory is not null)]);
        Fetched = SettingsWith([allAdded, .. fetched]);
        Selection = SettingsWith([Fetched.Contracts ?? ContractSet.Empty, Children]);
        StartedBySettings = SettingsWith([AddedWhere(HasNoOwnStart), .. fetched]);
        FormerChildren = AssumedWhere(entry => entry.IsDropped).Except(AssumedWhere(entry => !entry.IsDropped));
        Named = AddedWhere(entry => entry.Factory is null).Union(options.Selection.Contracts ?? ContractSet.Empty);
    }

    public WatchOptions Options { get; }

    /// <summary>Only its lists are those of the commit at hand. How far a search has got may be older.</summary>
    public WatchState Stored { get; }

    /// <summary>All that is watched, which is what a question without contracts is about.</summary>
    public Selection Selection { get; }

    /// <summary>The same without the children that are <see cref="GroupState.Waiting"/>.</summary>
    public Selection Fetched { get; }

    /// <summary>The part whose start is <c>START_LEDGER</c>. Children have their factory's, and are lowered with it.</summary>
    public Selection StartedBySettings { get; }

    /// <summary>The contracts that the settings or an admin have named.</summary>
    public ContractSet Named { get; }

    /// <summary>Those of all groups.</summary>
    public ContractSet Children { get; }

    /// <summary>Those that were taken for children and no longer are, so that nothing vouches for their earlier ledgers.</summary>
    public ContractSet FormerChildren { get; }

    public ContractSet ChildrenOf(GroupRule rule) => children[rule.Name];

    /// <summary>The children of these factories that are fetched.</summary>
    public ContractSet FetchedChildrenOf(ContractSet factories)
    {
        var entries = Options.Groups.SelectMany(ChildEntriesOf).Concat(Stored.Added.Current);
        var own = entries.Where(entry => entry.Factory is { } factory && factories.Contains(factory));
        return new ContractSet(own.Select(entry => entry.Contract)).Intersect(Fetched.Contracts ?? ContractSet.Empty);
    }

    /// <summary>A group's factories, their children, and what an admin has put in it.</summary>
    public ContractSet MembersOf(GroupRule rule) => members[rule.Name];

    /// <summary>The children of a factory that has left the settings stay stored, and do not count.</summary>
    public IEnumerable<WatchEntry> ChildEntriesOf(GroupRule rule) =>
        Stored.Of(rule)?.Children.Current.Where(entry => rule.Factories.Contains(entry.Factory!.Value)) ?? [];

    public bool IsInSettings(Hash32 contract) => Options.Selection.Contracts?.Contains(contract) == true;

    private static bool HasNoOwnStart(WatchEntry entry) => entry.FromLedger is null || entry.Factory is not null;

    private ContractSet AssumedWhere(Func<WatchEntry, bool> test) =>
        new(
            Stored
                .Lists.SelectMany(list => list.Entries)
                .Where(entry => entry.IsAssumed && test(entry))
                .Select(entry => entry.Contract)
        );

    private ContractSet AddedWhere(Func<WatchEntry, bool> test) =>
        new(Stored.Added.Current.Where(test).Select(entry => entry.Contract));

    private Selection SettingsWith(List<ContractSet> more) =>
        Options.Selection is { Contracts: { } listed } selection
            ? selection with
            {
                Contracts = ContractSet.UnionOf([listed, .. more]),
            }
            : Options.Selection;
}
