using System.Collections.Immutable;

namespace Ingestor.Archive.Commits;

/// <summary>How far the finding of tokens has got.</summary>
internal sealed record TokenProgress
{
    /// <summary>The revision of each bucket of tokens that has been written.</summary>
    public ImmutableDictionary<int, long> BucketRevisions { get; init; } = ImmutableDictionary<int, long>.Empty;

    /// <summary>The last batch of counts whose contracts have been searched for tokens.</summary>
    public long SearchedBatches { get; init; }
}
