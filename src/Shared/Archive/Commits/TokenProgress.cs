using System.Collections.Immutable;

namespace Ingestor.Archive.Commits;

/// <summary>How far the finding of tokens has got.</summary>
internal sealed record TokenProgress
{
    /// <summary>For each partition with tokens, the revision of each bucket that has been written.</summary>
    public ImmutableDictionary<string, ImmutableDictionary<int, long>> BucketRevisions { get; init; } =
        ImmutableDictionary<string, ImmutableDictionary<int, long>>.Empty;

    /// <summary>The last batch of counts whose contracts have been searched for tokens.</summary>
    public long SearchedBatches { get; init; }

    public ImmutableDictionary<int, long> RevisionsOf(string partition) =>
        BucketRevisions.GetValueOrDefault(partition, ImmutableDictionary<int, long>.Empty);

    /// <summary>With those of the revisions that are later than its own.</summary>
    public TokenProgress WithLater(string partition, Dictionary<int, long> revisions)
    {
        var own = RevisionsOf(partition);
        var later = revisions.Where(bucket => bucket.Value > own.GetValueOrDefault(bucket.Key)).ToList();
        var all = later.Count == 0 ? BucketRevisions : BucketRevisions.SetItem(partition, own.SetItems(later));
        return this with { BucketRevisions = all };
    }

    public TokenProgress WithSearched(long batches) =>
        this with
        {
            SearchedBatches = Math.Max(SearchedBatches, batches),
        };
}
