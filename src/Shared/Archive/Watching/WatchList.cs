using System.Collections.Immutable;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Watching;

/// <summary>Why a contract that the settings do not name is watched.</summary>
/// <param name="FromLedger">A child's creation, or an admin's start. <c>null</c> leaves it to <c>START_LEDGER</c>.</param>
/// <param name="Factory">The one that told of a child.</param>
/// <param name="Group">The one that an admin has put it in.</param>
internal sealed record WatchEntry(Hash32 Contract, uint? FromLedger, Hash32? Factory = null, string? Group = null)
{
    /// <summary>It keeps its place, because the places of all that follow are stored.</summary>
    public bool IsDropped { get; init; }

    /// <summary>Whether the ledgers before <see cref="FromLedger"/> count as held for it without having been fetched.</summary>
    public bool IsAssumed { get; init; }
}

/// <summary>What tells one entry of a list from the others.</summary>
internal readonly record struct WatchKey(Hash32 Contract, Hash32? Factory)
{
    public static WatchKey Of(WatchEntry entry) => new(entry.Contract, entry.Factory);
}

/// <summary>
/// An immutable list that only grows at its end, so that stored coverage can name thousands of contracts by a range of
/// places. A contract has one entry for each factory that told of it.
/// </summary>
internal sealed class WatchList
{
    public const int PageSize = 1000;

    public WatchList(string id)
        : this(id, [], [], head: null) { }

    public WatchList(string id, ImmutableArray<WatchEntry> entries, ImmutableArray<string?> pages, string? head)
    {
        Id = id;
        Entries = entries;
        Pages = pages;
        Head = head;
    }

    /// <summary>How stored coverage refers to it.</summary>
    public string Id { get; }

    public ImmutableArray<WatchEntry> Entries { get; }

    /// <summary>The attachment of each full page, or <c>null</c> for one that is yet to be written.</summary>
    public ImmutableArray<string?> Pages { get; }

    /// <summary>The attachment that names the pages and holds the rest. <c>null</c> until it is written.</summary>
    public string? Head { get; }

    public IEnumerable<WatchEntry> Current => Entries.Where(entry => !entry.IsDropped);

    public IEnumerable<string> Attachments => Pages.Append(Head).OfType<string>();

    private ILookup<Hash32, WatchEntry> Assumed =>
        field ??= Entries.Where(entry => entry.IsAssumed).ToLookup(entry => entry.Contract);

    private Dictionary<WatchKey, int> Places =>
        field ??= Entries.Index().ToDictionary(place => WatchKey.Of(place.Item), place => place.Index);

    public WatchEntry? Find(Hash32 contract, Hash32? factory = null) =>
        Places.TryGetValue(new(contract, factory), out var place) && !Entries[place].IsDropped ? Entries[place] : null;

    public bool HasPlaceFor(WatchEntry entry) => Places.ContainsKey(WatchKey.Of(entry));

    /// <summary>A contract's entries, dropped or not, that are <see cref="WatchEntry.IsAssumed"/>.</summary>
    public IEnumerable<WatchEntry> AssumedOf(Hash32 contract) => Assumed[contract];

    /// <summary>With each entry in the place of that of its contract and factory, or else at the end.</summary>
    public WatchList With(IReadOnlyCollection<WatchEntry> changed)
    {
        if (changed.Count == 0)
        {
            return this;
        }

        var entries = Entries.ToBuilder();
        var pages = Pages.ToBuilder();
        foreach (var entry in changed.DistinctBy(WatchKey.Of))
        {
            if (!Places.TryGetValue(WatchKey.Of(entry), out var place))
            {
                entries.Add(entry);
                continue;
            }

            entries[place] = entry;
            if (place / PageSize < pages.Count)
            {
                pages[place / PageSize] = null;
            }
        }

        pages.Count = entries.Count / PageSize;
        return new(Id, entries.ToImmutable(), pages.ToImmutable(), head: null);
    }

    /// <summary>The runs of places that hold any of these contracts, each as its first and last.</summary>
    public List<int[]> PlacesOf(ContractSet contracts)
    {
        var runs = new List<int[]>();
        foreach (var (place, _) in Entries.Index().Where(entry => contracts.Contains(entry.Item.Contract)))
        {
            if (runs is [.., var last] && last[1] == place - 1)
            {
                last[1] = place;
            }
            else
            {
                runs.Add([place, place]);
            }
        }

        return runs;
    }

    public IEnumerable<Hash32> ContractsAt(List<int[]> runs) =>
        runs.SelectMany(run => Entries[run[0]..(run[1] + 1)]).Select(entry => entry.Contract);
}
