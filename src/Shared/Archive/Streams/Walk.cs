using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Streams;

/// <summary>The first part of a walk, and all the items that reach into it.</summary>
internal sealed record Portion<T>(LedgerRange Range, List<T> Items);

/// <summary>A range of ledgers, and the end from which it is read.</summary>
internal readonly record struct Walk(LedgerRange Range, bool Ascending)
{
    public uint First => Ascending ? Range.From : Range.To;

    /// <summary>The ledgers that come before the walk reaches another range.</summary>
    public LedgerRange Before(LedgerRange other) =>
        Ascending
            ? Range with
            {
                To = Math.Min(Range.To, other.From - 1),
            }
            : Range with
            {
                From = Math.Max(Range.From, other.To + 1),
            };

    /// <summary>The ledgers that are left once the walk has passed another range.</summary>
    public LedgerRange After(LedgerRange other) =>
        Ascending ? Range with { From = other.To + 1 } : Range with { To = other.From - 1 };

    /// <summary>
    /// Takes items in the order in which the walk reaches them, until they are enough. Their ranges may overlap, so the
    /// portion ends where the first item that is left begins. It is never empty.
    /// </summary>
    public Portion<T> Take<T>(IEnumerable<T> items, Func<T, LedgerRange> rangeOf, Func<List<T>, bool> areEnough)
    {
        var range = Range;
        var reached = items.Where(item => rangeOf(item).Overlaps(range));
        var inOrder = Ascending
            ? reached.OrderBy(item => rangeOf(item).From)
            : reached.OrderByDescending(item => rangeOf(item).To);
        var taken = new List<T>();
        foreach (var item in inOrder)
        {
            var before = Before(rangeOf(item));
            if (!before.IsEmpty && areEnough(taken))
            {
                return new(before, taken.FindAll(one => rangeOf(one).Overlaps(before)));
            }

            taken.Add(item);
        }

        return new(range, taken);
    }
}
