using System.Collections.Immutable;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Commits;

/// <summary>How far the fetching of contract specs has got.</summary>
internal sealed record SpecProgress
{
    /// <summary>The held ledgers whose events have been searched for contracts and upgrades.</summary>
    public Coverage Searched { get; init; } = Coverage.Empty;

    /// <summary>The revision of each bucket of Wasm histories that has been written.</summary>
    public ImmutableDictionary<int, long> BucketRevisions { get; init; } = ImmutableDictionary<int, long>.Empty;

    /// <summary>Whether every node has said that it lacks <c>getLedgerEntries</c>, and none has served since.</summary>
    public bool HasNoSource { get; init; }

    /// <summary>The ledgers in which anything is held that has not been searched.</summary>
    public LedgerSet Unsearched(Coverage held)
    {
        IEnumerable<LedgerSet> UnsearchedOf(CoverageEntry entry) =>
            Searched.Split(entry.Selection).Select(searched => entry.Ledgers.Except(searched.Ledgers));

        return LedgerSet.UnionOf(held.Entries.SelectMany(UnsearchedOf));
    }

    public bool HasLaterBucketsThan(SpecProgress other) =>
        BucketRevisions.Any(bucket => bucket.Value > other.BucketRevisions.GetValueOrDefault(bucket.Key));

    public SpecProgress Union(SpecProgress other) => WithSearched(other.Searched).WithLater(other.BucketRevisions);

    public SpecProgress WithSearched(Coverage more) => this with { Searched = Searched.Union(more) };

    /// <summary>With those of the revisions that are later than its own.</summary>
    public SpecProgress WithLater(IEnumerable<KeyValuePair<int, long>> revisions)
    {
        var later = revisions.Where(bucket => bucket.Value > BucketRevisions.GetValueOrDefault(bucket.Key));
        return this with { BucketRevisions = BucketRevisions.SetItems(later) };
    }
}
