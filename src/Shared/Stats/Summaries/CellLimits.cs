using Ingestor.Stellar.Specs;

namespace Ingestor.Stats.Summaries;

/// <summary>
/// Anyone can emit any text in a topic, and a contract's cells must keep fitting one row. So only the most frequent
/// texts are kept, and the names of token events.
/// </summary>
internal static class CellLimits
{
    private const int MaxNames = 100;
    private const int MaxNamesInTotals = 500;
    private const int MaxWords = 50;

    public static List<KeyValuePair<Cell, Tally>> OfContract(IEnumerable<KeyValuePair<Cell, Tally>> all)
    {
        var cells = WithFewNames([.. all], MaxNames);
        var rare = Rare(cells, MaxWords, cell => cell.Word.Text is not null, cell => (cell.Name, cell.Word));
        return Joined(cells, cell => rare.Contains((cell.Name, cell.Word)) ? cell with { Word = Label.TooMany } : cell);
    }

    /// <summary>The counts of all contracts together. Words and amounts say nothing without their contract's spec.</summary>
    public static List<KeyValuePair<Cell, Tally>> TotalsOf(IEnumerable<KeyValuePair<Cell, Tally>> all)
    {
        var counts = all.Select(cell => KeyValuePair.Create(cell.Key, cell.Value with { Sum = 0 }));
        var totals = Joined(counts, cell =>
            cell with
            {
                Contract = null,
                Word = Label.TooMany,
                Amount = AmountShape.None,
            }
        );
        return WithFewNames(totals, MaxNamesInTotals);
    }

    private static List<KeyValuePair<Cell, Tally>> WithFewNames(List<KeyValuePair<Cell, Tally>> cells, int most)
    {
        var rare = Rare(
            cells,
            most,
            cell => cell.Name.Text is { } name && !TokenEvents.IsName(name),
            cell => cell.Name
        );
        return rare.Count == 0
            ? cells
            : Joined(cells, cell => rare.Contains(cell.Name) ? cell with { Name = Label.TooMany } : cell);
    }

    /// <summary>The keys of some cells, but for those with the most events.</summary>
    private static HashSet<T> Rare<T>(
        List<KeyValuePair<Cell, Tally>> cells,
        int most,
        Func<Cell, bool> counts,
        Func<Cell, T> keyOf
    )
        where T : notnull
    {
        if (cells.Count <= most)
        {
            return [];
        }

        return cells
            .Where(cell => counts(cell.Key))
            .AggregateBy(cell => keyOf(cell.Key), 0L, (events, cell) => events + cell.Value.Count)
            .OrderByDescending(key => key.Value)
            .Skip(most)
            .Select(key => key.Key)
            .ToHashSet();
    }

    private static List<KeyValuePair<Cell, Tally>> Joined(
        IEnumerable<KeyValuePair<Cell, Tally>> cells,
        Func<Cell, Cell> change
    ) => [.. cells.AggregateBy(cell => change(cell.Key), default(Tally), (sum, cell) => sum + cell.Value)];
}
