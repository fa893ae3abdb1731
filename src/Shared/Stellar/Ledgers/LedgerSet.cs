namespace Ingestor.Stellar.Ledgers;

/// <summary>An immutable set of ledgers, held as sorted ranges that neither overlap nor touch.</summary>
internal sealed class LedgerSet : IEquatable<LedgerSet>
{
    private readonly LedgerRange[] ranges;

    private LedgerSet(LedgerRange[] ranges) => this.ranges = ranges;

    public static LedgerSet Empty { get; } = new([]);

    public IReadOnlyList<LedgerRange> Ranges => ranges;

    public bool IsEmpty => ranges.Length == 0;

    /// <summary>How many ledgers it holds.</summary>
    public long Length => ranges.Sum(range => range.Length);

    public uint? Lowest => IsEmpty ? null : ranges[0].From;

    /// <summary>From its lowest ledger to its highest.</summary>
    public LedgerRange Extent => IsEmpty ? new(1, 0) : new(ranges[0].From, ranges[^1].To);

    public static implicit operator LedgerSet(LedgerRange range) => range.IsEmpty ? Empty : new([range]);

    public static LedgerSet Of(IEnumerable<LedgerRange> ranges)
    {
        var merged = new List<LedgerRange>();
        foreach (var range in ranges.Where(range => !range.IsEmpty).OrderBy(range => range.From))
        {
            if (merged.Count > 0 && range.From <= (long)merged[^1].To + 1)
            {
                merged[^1] = merged[^1] with { To = Math.Max(merged[^1].To, range.To) };
            }
            else
            {
                merged.Add(range);
            }
        }

        return new([.. merged]);
    }

    public static LedgerSet UnionOf(IEnumerable<LedgerSet> sets) => Of(sets.SelectMany(set => set.ranges));

    /// <summary>The ledgers that are in all of the sets. Without any set, that is every ledger.</summary>
    public static LedgerSet IntersectionOf(IEnumerable<LedgerSet> sets) =>
        sets.Aggregate((LedgerSet)LedgerRange.Everything, (common, set) => common.Intersect(set));

    public bool Contains(uint ledger)
    {
        var low = 0;
        var high = ranges.Length - 1;
        while (low <= high)
        {
            var middle = (low + high) / 2;
            if (ranges[middle].Contains(ledger))
            {
                return true;
            }

            (low, high) = ledger < ranges[middle].From ? (low, middle - 1) : (middle + 1, high);
        }

        return false;
    }

    public bool Contains(LedgerSet other) => other.Except(this).IsEmpty;

    public LedgerSet Union(LedgerSet other)
    {
        if (other.IsEmpty)
        {
            return this;
        }

        return IsEmpty ? other : Of(ranges.Concat(other.ranges));
    }

    public LedgerSet Intersect(LedgerSet other) => Except(Except(other));

    public LedgerSet Except(LedgerSet other)
    {
        if (IsEmpty || other.IsEmpty)
        {
            return this;
        }

        var left = new List<LedgerRange>();
        var first = 0;
        foreach (var range in ranges)
        {
            while (first < other.ranges.Length && other.ranges[first].To < range.From)
            {
                first++;
            }

            long from = range.From;
            for (var i = first; i < other.ranges.Length && other.ranges[i].From <= range.To; i++)
            {
                if (other.ranges[i].From > from)
                {
                    left.Add(new((uint)from, other.ranges[i].From - 1));
                }

                from = (long)other.ranges[i].To + 1;
            }

            if (from <= range.To)
            {
                left.Add(new((uint)from, range.To));
            }
        }

        return new([.. left]);
    }

    public bool Equals(LedgerSet? other) => other is not null && ranges.AsSpan().SequenceEqual(other.ranges);

    public override bool Equals(object? obj) => Equals(obj as LedgerSet);

    public override int GetHashCode() => ranges.Aggregate(0, HashCode.Combine);

    public override string ToString() => string.Join(", ", ranges);
}
