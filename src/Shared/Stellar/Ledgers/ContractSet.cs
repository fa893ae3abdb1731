namespace Ingestor.Stellar.Ledgers;

/// <summary>An immutable, sorted set of contract ids. Where one is optional, <c>null</c> means all contracts.</summary>
internal sealed class ContractSet : IEquatable<ContractSet>
{
    private readonly Hash32[] ids;

    public ContractSet(IEnumerable<Hash32> ids) => this.ids = [.. ids.Distinct().Order()];

    private ContractSet(Hash32[] sorted, bool _) => ids = sorted;

    public IReadOnlyList<Hash32> Ids => ids;

    public int Count => ids.Length;

    /// <summary>The contracts in both, where <c>null</c> means all.</summary>
    public static ContractSet? Common(ContractSet? left, ContractSet? right) =>
        left is null || right is null ? left ?? right : left.Intersect(right);

    public bool Contains(Hash32 id) => ids.AsSpan().BinarySearch(id) >= 0;

    public bool Contains(ContractSet other) => other.ids.All(Contains);

    public bool Overlaps(ContractSet other) => other.ids.Any(Contains);

    public ContractSet Intersect(ContractSet other) => Equals(other) ? this : Keep(other.Contains);

    public ContractSet Except(ContractSet other) => Keep(id => !other.Contains(id));

    public bool Equals(ContractSet? other) =>
        ReferenceEquals(this, other) || (other is not null && ids.AsSpan().SequenceEqual(other.ids));

    public override bool Equals(object? obj) => Equals(obj as ContractSet);

    public override int GetHashCode() => HashCode.Combine(ids.Length, ids.FirstOrDefault(), ids.LastOrDefault());

    private ContractSet Keep(Predicate<Hash32> test) => new(Array.FindAll(ids, test), true);
}
