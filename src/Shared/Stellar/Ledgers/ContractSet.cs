using System.Runtime.InteropServices;

namespace Ingestor.Stellar.Ledgers;

/// <summary>
/// An immutable, sorted set of contract ids. Where one is optional, <c>null</c> means all contracts. Requests compare
/// sets of tens of thousands, so an operation that changes nothing gives one of its operands and allocates nothing.
/// </summary>
internal sealed class ContractSet : IEquatable<ContractSet>
{
    // Beyond this ratio of sizes, a search for each id of the smaller set beats a walk through both.
    private const int SearchRatio = 16;

    private readonly Hash32[] ids;

    public ContractSet(IEnumerable<Hash32> ids) => this.ids = [.. ids.Distinct().Order()];

    private ContractSet(Hash32[] sorted, bool _) => ids = sorted;

    public static ContractSet Empty { get; } = new([]);

    public IReadOnlyList<Hash32> Ids => ids;

    public int Count => ids.Length;

    /// <summary>The contracts in both, where <c>null</c> means all.</summary>
    public static ContractSet? Common(ContractSet? left, ContractSet? right) =>
        left is null || right is null ? left ?? right : left.Intersect(right);

    public static ContractSet UnionOf(IEnumerable<ContractSet> sets)
    {
        var largestFirst = sets.OrderByDescending(set => set.Count).ToList();
        if (largestFirst is not [var largest, .. var others])
        {
            return Empty;
        }

        return largest.Union(others is [var other] ? other : new(others.SelectMany(set => set.ids)));
    }

    public bool Contains(Hash32 id) => ids.AsSpan().BinarySearch(id) >= 0;

    public bool Contains(ContractSet other) => other.Count <= Count && CountCommon(other) == other.Count;

    public bool Overlaps(ContractSet other) => CountCommon(other) > 0;

    public ContractSet Intersect(ContractSet other)
    {
        var (small, large) = Count <= other.Count ? (this, other) : (other, this);
        return large.Contains(small) ? small : small.Keep(large.Contains);
    }

    public ContractSet Except(ContractSet other)
    {
        var common = CountCommon(other);
        if (common == 0)
        {
            return this;
        }

        return common == Count ? Empty : Keep(id => !other.Contains(id));
    }

    public ContractSet Union(ContractSet other)
    {
        var (small, large) = Count <= other.Count ? (this, other) : (other, this);
        var added = small.Except(large).ids;
        if (added.Length == 0)
        {
            return large;
        }

        var merged = new Hash32[large.Count + added.Length];
        var copied = 0;
        foreach (var (before, id) in added.Index())
        {
            var place = ~large.ids.AsSpan().BinarySearch(id);
            large.ids.AsSpan(copied..place).CopyTo(merged.AsSpan(copied + before));
            merged[place + before] = id;
            copied = place;
        }

        large.ids.AsSpan(copied).CopyTo(merged.AsSpan(copied + added.Length));
        return new(merged, true);
    }

    public bool Equals(ContractSet? other) =>
        ReferenceEquals(this, other)
        || (
            other is not null
            && MemoryMarshal.AsBytes(ids.AsSpan()).SequenceEqual(MemoryMarshal.AsBytes(other.ids.AsSpan()))
        );

    public override bool Equals(object? obj) => Equals(obj as ContractSet);

    public override int GetHashCode() => HashCode.Combine(ids.Length, ids.FirstOrDefault(), ids.LastOrDefault());

    private int CountCommon(ContractSet other)
    {
        if (Equals(other))
        {
            return Count;
        }

        var (small, large) = Count <= other.Count ? (this, other) : (other, this);
        if ((long)small.Count * SearchRatio < large.Count)
        {
            return small.ids.Count(large.Contains);
        }

        var common = 0;
        for (int left = 0, right = 0; left < Count && right < other.Count; )
        {
            var order = ids[left].CompareTo(other.ids[right]);
            common += order == 0 ? 1 : 0;
            left += order <= 0 ? 1 : 0;
            right += order >= 0 ? 1 : 0;
        }

        return common;
    }

    private ContractSet Keep(Predicate<Hash32> test) => new(Array.FindAll(ids, test), true);
}
