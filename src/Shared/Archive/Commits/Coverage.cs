using System.Collections.Immutable;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Commits;

internal sealed record CoverageEntry(Selection Selection, LedgerSet Ledgers)
{
    /// <summary>The contracts that it lists, or <c>null</c> if it is for all contracts.</summary>
    public ContractSet? Contracts => Selection.Contracts;

    public bool IsForAllContracts => Contracts is null;

    public bool IsEmpty => Ledgers.IsEmpty || Contracts is { Count: 0 };
}

/// <summary>
/// Ledgers per selection: what is held, wanted or given up on. Contracts with the same topics and the same ledgers
/// share an entry, which keeps the commit row small.
/// </summary>
internal sealed class Coverage(IReadOnlyList<CoverageEntry> entries)
{
    // Up to here, comparing a set with each entry is quicker than looking each of its contracts up.
    private const int FewEntries = 16;

    public static Coverage Empty { get; } = new([]);

    public IReadOnlyList<CoverageEntry> Entries => entries;

    /// <summary>The ledgers of any entry.</summary>
    public LedgerSet Ledgers => field ??= LedgersOf(entries);

    private List<CoverageEntry> ForAllContracts => field ??= [.. entries.Where(entry => entry.IsForAllContracts)];

    /// <summary>
    /// The entries that list each contract. Contracts with the same entries share one stack, so the stack itself tells
    /// which contracts have the same history.
    /// </summary>
    private Dictionary<Hash32, ImmutableStack<CoverageEntry>> EntriesByContract => field ??= IndexByContract();

    /// <summary>Drops the empty entries, and joins those that differ only in the contracts that they list.</summary>
    public static Coverage Of(IEnumerable<CoverageEntry> entries)
    {
        var alike = entries
            .Where(entry => !entry.IsEmpty)
            .GroupBy(entry => (entry.Selection.Topics, entry.Ledgers, entry.IsForAllContracts));
        return new([.. alike.Select(group => Join([.. group]))]);
    }

    public bool Covers(ChainEvent e)
    {
        // This runs for every event that is read, so it allocates nothing.
        for (var i = 0; i < entries.Count; i++)
        {
            if (entries[i].Ledgers.Contains(e.Ledger) && entries[i].Selection.Matches(e))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>The ledgers in which all of a selection is covered.</summary>
    public LedgerSet ForAll(Selection selection) =>
        LedgerSet.IntersectionOf(Split(selection).Select(part => part.Ledgers));

    /// <summary>The ledgers in which anything of these contracts is covered.</summary>
    public LedgerSet ForAny(ContractSet? contracts)
    {
        if (contracts is null)
        {
            return Ledgers;
        }

        return LedgersOf(entries.Where(entry => entry.Contracts is null || entry.Contracts.Overlaps(contracts)));
    }

    /// <summary>
    /// Cuts a selection into groups of contracts with the same history, each with the ledgers in which all of the
    /// selection's topics are covered.
    /// </summary>
    public IEnumerable<CoverageEntry> Split(Selection selection)
    {
        if (selection.Contracts is not { } contracts)
        {
            yield return new(selection, LedgersWithAll(selection.Topics, ForAllContracts));
            yield break;
        }

        foreach (var part in entries.Count <= FewEntries ? PartsByEntry(contracts) : PartsByContract(contracts))
        {
            var ledgers = LedgersWithAll(selection.Topics, [.. ForAllContracts, .. part.Entries]);
            yield return new(selection with { Contracts = part.Contracts }, ledgers);
        }
    }

    public Coverage Add(Selection selection, LedgerSet ledgers)
    {
        bool Applies(CoverageEntry entry) =>
            Equals(entry.Selection.Topics, selection.Topics)
            && entry.IsForAllContracts == (selection.Contracts is null);

        var changed = Change(selection.Contracts, Applies, covered => covered.Union(ledgers)).ToList();
        var existing = entries.Where(Applies).ToList();
        if (selection.Contracts is { } contracts)
        {
            var unlisted = existing.Aggregate(contracts, (rest, entry) => rest.Except(entry.Contracts!));
            changed.Add(new(selection with { Contracts = unlisted }, ledgers));
        }
        else if (existing.Count == 0)
        {
            changed.Add(new(selection, ledgers));
        }

        return Of(changed);
    }

    public Coverage Union(Coverage other) =>
        other.Entries.Except(entries).Aggregate(this, (sum, entry) => sum.Add(entry.Selection, entry.Ledgers));

    /// <summary>
    /// Takes ledgers from the entries that list these contracts or, for <c>null</c>, from the entries for all
    /// contracts.
    /// </summary>
    public Coverage Remove(ContractSet? contracts, LedgerSet ledgers)
    {
        bool Applies(CoverageEntry entry) => entry.IsForAllContracts == (contracts is null);

        return Of(Change(contracts, Applies, covered => covered.Except(ledgers)));
    }

    public Coverage Within(LedgerSet ledgers) =>
        Of(entries.Select(entry => entry with { Ledgers = entry.Ledgers.Intersect(ledgers) }));

    /// <summary>One selection with all that it has in some ledgers, or <c>null</c> if it has nothing there.</summary>
    public Selection? SelectionOf(LedgerSet ledgers)
    {
        var selections = Within(ledgers).Entries.Select(entry => entry.Selection).ToList();
        if (selections.Count == 0)
        {
            return null;
        }

        var isForAllContracts = selections.Exists(selection => selection.Contracts is null);
        var contracts = isForAllContracts ? null : ContractSet.UnionOf(selections.Select(one => one.Contracts!));
        var topics = selections.Select(selection => selection.Topics).Distinct().ToList();
        return new(contracts, topics is [var common] ? common : null);
    }

    public bool SameAs(Coverage other) => entries.ToHashSet().SetEquals(other.Entries);

    private static LedgerSet LedgersOf(IEnumerable<CoverageEntry> some) =>
        LedgerSet.UnionOf(some.Select(entry => entry.Ledgers));

    /// <summary>The ledgers in which each of the patterns is covered by one of the entries.</summary>
    private static LedgerSet LedgersWithAll(TopicSet? topics, List<CoverageEntry> some)
    {
        LedgerSet LedgersWith(TopicPattern pattern) =>
            LedgersOf(some.Where(entry => TopicSet.Covers(entry.Selection.Topics, pattern)));

        return LedgerSet.IntersectionOf(TopicSet.PatternsOf(topics).Select(LedgersWith));
    }

    private static CoverageEntry Join(List<CoverageEntry> alike)
    {
        var first = alike[0];
        if (alike.Count == 1 || first.IsForAllContracts)
        {
            return first;
        }

        var contracts = ContractSet.UnionOf(alike.Select(entry => entry.Contracts!));
        return first with { Selection = first.Selection with { Contracts = contracts } };
    }

    private List<Part> PartsByEntry(ContractSet contracts)
    {
        List<Part> parts = [new(contracts, [])];
        foreach (var entry in entries.Where(entry => !entry.IsForAllContracts))
        {
            parts = [.. parts.SelectMany(part => part.CutBy(entry))];
        }

        return parts.FindAll(part => part.Contracts.Count > 0);
    }

    private List<Part> PartsByContract(ContractSet contracts)
    {
        var groups = contracts.Ids.GroupBy(id => EntriesByContract.GetValueOrDefault(id, [])).ToList();
        return groups.ConvertAll(group => new Part(groups.Count == 1 ? contracts : new(group), group.Key));
    }

    private Dictionary<Hash32, ImmutableStack<CoverageEntry>> IndexByContract()
    {
        var index = new Dictionary<Hash32, ImmutableStack<CoverageEntry>>();
        foreach (var entry in entries)
        {
            foreach (var alike in (entry.Contracts?.Ids ?? []).GroupBy(id => index.GetValueOrDefault(id, [])))
            {
                var own = alike.Key.Push(entry);
                foreach (var id in alike)
                {
                    index[id] = own;
                }
            }
        }

        return index;
    }

    /// <summary>Changes the ledgers of some contracts. An entry that lists others too is cut in two.</summary>
    private IEnumerable<CoverageEntry> Change(
        ContractSet? contracts,
        Func<CoverageEntry, bool> applies,
        Func<LedgerSet, LedgerSet> change
    )
    {
        foreach (var entry in entries)
        {
            if (!applies(entry) || (contracts is not null && !entry.Contracts!.Overlaps(contracts)))
            {
                yield return entry;
            }
            else if (contracts is null)
            {
                yield return entry with
                {
                    Ledgers = change(entry.Ledgers),
                };
            }
            else
            {
                var meant = entry.Selection with { Contracts = entry.Contracts!.Intersect(contracts) };
                var others = entry.Selection with { Contracts = entry.Contracts.Except(contracts) };
                yield return new(meant, change(entry.Ledgers));
                yield return new(others, entry.Ledgers);
            }
        }
    }

    /// <summary>Contracts that are all listed by the same entries.</summary>
    private sealed record Part(ContractSet Contracts, ImmutableStack<CoverageEntry> Entries)
    {
        public IEnumerable<Part> CutBy(CoverageEntry entry)
        {
            var others = Contracts.Except(entry.Contracts!);
            if (others.Count > 0)
            {
                yield return this with
                {
                    Contracts = others,
                };
            }

            if (others.Count < Contracts.Count)
            {
                yield return new(
                    others.Count == 0 ? Contracts : Contracts.Intersect(entry.Contracts!),
                    Entries.Push(entry)
                );
            }
        }
    }
}
