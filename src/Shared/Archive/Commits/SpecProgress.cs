using System.Collections.Immutable;

namespace Ingestor.Archive.Commits;

/// <summary>How far the fetching of contract specs has got.</summary>
internal sealed record SpecProgress
{
    /// <summary>The held ledgers whose events have been searched for contracts and upgrades.</summary>
    public Coverage Searched { get; init; } = Coverage.Empty;

    /// <summary>The revision of each bucket of Wasm histories that has been written.</summary>
    public ImmutableDictionary<int, long> BucketRevisions { get; init; } = ImmutableDictionary<int, long>.Empty;

    /// <summary>With those of the revisions that are later than its own.</summary>
    public SpecProgress WithLater(IEnumerable<KeyValuePair<int, long>> revisions)
    {
        var later = revisions.Where(bucket => bucket.Value > BucketRevisions.GetValueOrDefault(bucket.Key));
        return this with { BucketRevisions = BucketRevisions.SetItems(later) };
    }
}
