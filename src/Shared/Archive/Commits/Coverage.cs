using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Commits;

internal sealed record CoverageEntry(Selection Selection, LedgerSet Ledgers);

/// <summary>
/// Ledgers per selection: what is held, wanted or given up on. Contracts with the same topics and the same ledgers
/// share an entry, which keeps the commit row small.
/// </summary>
internal sealed class Coverage(IReadOnlyList<CoverageEntry> entries)
{
    public static Coverage Empty { get; } = new([]);

    public IReadOnlyList<CoverageEntry> Entries => entries;

    /// <summary>The ledgers of any entry.</summary>
    public LedgerSet Ledgers => field ??= LedgerSet.UnionOf(entries.Select(entry => entry.Ledgers));

    public bool Covers(ChainEvent e)
    {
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
        Split(selection).Aggregate((LedgerSet)LedgerRange.Everything, (common, part) => common.Intersect(part.Ledgers));

    /// <summary>The ledgers in which anything of these contracts is covered.</summary>
    public LedgerSet ForAny(ContractSet? contracts) =>
        contracts is null
            ? Ledgers
            : LedgerSet.UnionOf(
                entries
                    .Where(entry => entry.Selection.Contracts?.Overlaps(contracts) != false)
                    .Select(entry => entry.Ledgers)
            );

    /// <summary>
    /// Cuts a selection into groups of contracts that fare alike, each with the ledgers in which all its topics are
    /// covered.
    /// </summary>
    public IEnumerable<CoverageEntry> Split(Selection selection)
    {
        List<ContractSet?> groups = [selection.Contracts];
        foreach (
            var listed in entries
                .Select(entry => entry.Selection.Contracts)
                .OfType<ContractSet>()
                .Where(_ => selection.Contracts is not null)
        )
        {
            groups =
            [
                .. groups
                    .SelectMany(group => new[] { group!.Intersect(listed), group.Except(listed) })
                    .Where(group => group.Count > 0),
            ];
        }

        foreach (var group in groups)
        {
            var own = entries
                .Where(entry =>
                    entry.Selection.Contracts is null
                    || (group is not null && entry.Selection.Contracts.Contains(group.Ids[0]))
                )
                .ToList();
            var ledgers = TopicSet
                .PatternsOf(selection.Topics)
                .Select(pattern =>
                    LedgerSet.UnionOf(
                        own.Where(entry => TopicSet.Covers(entry.Selection.Topics, pattern))
                            .Select(entry => entry.Ledgers)
                    )
                )
                .Aggregate((left, right) => left.Intersect(right));
            yield return new(selection with { Contracts = group }, ledgers);
        }
    }

    public Coverage Add(Selection selection, LedgerSet ledgers)
    {
        bool Alike(Selection other) =>
            Equals(other.Topics, selection.Topics) && (other.Contracts is null) == (selection.Contracts is null);

        var known = entries.Select(entry => entry.Selection).Where(Alike).ToList();
        var fresh = selection.Contracts is null
            ? null
            : known.Aggregate(selection.Contracts, (rest, other) => rest.Except(other.Contracts!));
        var changed = Change(selection.Contracts, Alike, held => held.Union(ledgers));
        var isNew = fresh is null ? known.Count == 0 : fresh.Count > 0;
        return Merge(isNew ? changed.Append(new(selection with { Contracts = fresh }, ledgers)) : changed);
    }

    public Coverage Union(Coverage other) =>
        other.Entries.Aggregate(this, (sum, entry) => sum.Add(entry.Selection, entry.Ledgers));

    /// <summary>
    /// Takes ledgers from the entries that list these contracts or, for <c>null</c>, from the entries for all
    /// contracts.
    /// </summary>
    public Coverage Remove(ContractSet? contracts, LedgerSet ledgers) =>
        Merge(
            Change(contracts, other => (other.Contracts is null) == (contracts is null), held => held.Except(ledgers))
        );

    public Coverage Within(LedgerSet ledgers) =>
        Merge(entries.Select(entry => entry with { Ledgers = entry.Ledgers.Intersect(ledgers) }));

    public bool SameAs(Coverage other) => entries.ToHashSet().SetEquals(other.Entries);

    private static Coverage Merge(IEnumerable<CoverageEntry> entries) =>
        new([
            .. entries
                .Where(entry => !entry.Ledgers.IsEmpty && entry.Selection.Contracts?.Count != 0)
                .GroupBy(entry => (entry.Selection.Topics, entry.Ledgers, entry.Selection.Contracts is null))
                .Select(alike =>
                    alike.Count() == 1
                        ? alike.First()
                        : new CoverageEntry(
                            new(
                                new ContractSet(alike.SelectMany(entry => entry.Selection.Contracts!.Ids)),
                                alike.Key.Topics
                            ),
                            alike.Key.Ledgers
                        )
                ),
        ]);

    private IEnumerable<CoverageEntry> Change(
        ContractSet? contracts,
        Func<Selection, bool> applies,
        Func<LedgerSet, LedgerSet> change
    )
    {
        foreach (var entry in entries)
        {
            if (!applies(entry.Selection))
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
                yield return new(
                    entry.Selection with
                    {
                        Contracts = entry.Selection.Contracts!.Intersect(contracts),
                    },
                    change(entry.Ledgers)
                );
                yield return new(
                    entry.Selection with
                    {
                        Contracts = entry.Selection.Contracts.Except(contracts),
                    },
                    entry.Ledgers
                );
            }
        }
    }
}
