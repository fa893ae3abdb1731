using Ingestor.Archive.Commits;

namespace Ingestor.Archive.Sealing;

/// <summary>
/// How large a merge this instance attempts. It may be too slow for one that has run out of time, and must not try
/// that again and again. But storage may only have stalled, so the limit stays above small merges and does not last.
/// </summary>
internal sealed class MergeLimit(TimeProvider time)
{
    private static readonly TimeSpan Lasts = TimeSpan.FromHours(1);

    private volatile Lowered? lowered;

    public MergeRule Rule => lowered is { } last && time.GetUtcNow() < last.Until ? last.Rule : MergeRule.ForLookups;

    /// <param name="commit">The one whose next merge was tried.</param>
    public void RanOutOfTime(Commit commit)
    {
        var half = Rule.Choose(commit.Sealing.Runs).Sum(run => run.Events) / 2;
        var rule = Rule with { MaxEvents = Math.Max(half, MergeRule.WhileCatchingUp.MaxEvents) };
        lowered = new(rule, time.GetUtcNow() + Lasts);
    }

    private sealed record Lowered(MergeRule Rule, DateTimeOffset Until);
}
