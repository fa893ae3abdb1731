using Ingestor.Archive.Storage;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Commits;

/// <summary>A set of contracts as places in the stored watch lists, by each list's id, and those that are in none.</summary>
internal sealed record ListedContracts(Dictionary<string, List<int[]>>? Places, ContractSet Others)
{
    public bool SameAs(ListedContracts other) =>
        Others.Equals(other.Others) && Numbers().SequenceEqual(other.Numbers());

    private IEnumerable<(string, int)> Numbers() =>
        from list in Places ?? []
        from run in list.Value
        from place in run
        select (list.Key, place);
}

/// <summary>
/// Says long sets of contracts by their places in the stored watch lists. Each commit has the same few sets as the last,
/// so those are remembered: that saves the work, and lets readers tell equal sets by reference.
/// </summary>
internal sealed class ContractSetCodec
{
    /// <summary>A set of up to this many is written out.</summary>
    public const int MaxInline = 25;

    private const int Remembered = 32;

    // Callers that race forget a set, and nothing else.
    private Known[] recent = [];

    public static Hash32 DecodeContract(string id) =>
        StrKey.TryParseContract(id, out var contract)
            ? contract
            : throw new StorageException("the commit row is damaged: it holds a bad contract id");

    public ListedContracts Encode(Commit commit, ContractSet contracts)
    {
        if (contracts.Count <= MaxInline || commit.Watch.IsEmpty)
        {
            return new(Places: null, contracts);
        }

        var lists = Lists.Of(commit);
        if (Array.Find(recent, known => known.Lists == lists && known.Contracts.Equals(contracts)) is { } found)
        {
            return found.Listed;
        }

        var places = new Dictionary<string, List<int[]>>();
        var others = contracts;
        foreach (var list in commit.Watch.Lists)
        {
            if (list.PlacesOf(others) is { Count: > 0 } runs)
            {
                places[list.Id] = runs;
                others = others.Except(new(list.ContractsAt(runs)));
            }
        }

        return Remember(new(lists, contracts, new(places.Count == 0 ? null : places, others))).Listed;
    }

    /// <param name="commit">It needs only its id and its lists.</param>
    public ContractSet Decode(Commit commit, ListedContracts listed)
    {
        if (listed.Places is not { } places)
        {
            return listed.Others;
        }

        var lists = Lists.Of(commit);
        if (Array.Find(recent, known => known.Lists == lists && known.Listed.SameAs(listed)) is { } found)
        {
            return found.Contracts;
        }

        var contracts = new ContractSet(places.SelectMany(list => ContractsAt(commit, list.Key, list.Value)));
        return Remember(new(lists, contracts.Union(listed.Others), listed)).Contracts;
    }

    private static IEnumerable<Hash32> ContractsAt(Commit commit, string id, List<int[]> runs) =>
        commit.Watch.Lists.FirstOrDefault(list => list.Id == id) is { } list && runs[^1][1] < list.Entries.Length
            ? list.ContractsAt(runs)
            : throw new StorageException("the commit row is damaged: it names contracts that its watch list lacks");

    private Known Remember(Known known)
    {
        recent = [known, .. recent.Where(other => other.Lists == known.Lists).Take(Remembered - 1)];
        return known;
    }

    /// <summary>Tells one state of the lists from any other, since an attachment's name is never used twice.</summary>
    private sealed record Lists(string Heads)
    {
        public static Lists Of(Commit commit) => new(string.Join(' ', commit.Watch.Lists.Select(list => list.Head)));
    }

    private sealed record Known(Lists Lists, ContractSet Contracts, ListedContracts Listed);
}
