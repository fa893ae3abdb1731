using Ingestor.Archive.Counts;

namespace Ingestor.Archive.Commits;

/// <summary>The counts that change together with the commit. <see cref="CountStore"/> has the rest.</summary>
internal sealed record CountState
{
    public long TotalEvents { get; init; }

    /// <summary>Counts that are in no batch yet.</summary>
    public CountsByContract Recent { get; init; } = CountsByContract.Empty;

    /// <summary>In a sealed archive, the attachment with more such counts.</summary>
    public string? Parked { get; init; }

    /// <summary>How many such attachments there have been.</summary>
    public long Parkings { get; init; }

    /// <summary>Whether <see cref="Recent"/> has all counts.</summary>
    public bool AreAllRecent => Batches == 0 && Parked is null;

    /// <summary>How many batches of counts have left the commit row. They are numbered from 1.</summary>
    public long Batches { get; init; }

    /// <summary>The attachment with the last batch, until all of it is merged into the contracts' rows.</summary>
    public string? UnmergedBatch { get; init; }
}
