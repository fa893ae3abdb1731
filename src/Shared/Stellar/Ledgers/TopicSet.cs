namespace Ingestor.Stellar.Ledgers;

/// <summary>Topic patterns joined by OR. Where one is optional, <c>null</c> means all events.</summary>
internal sealed class TopicSet : IEquatable<TopicSet>
{
    private static readonly TopicPattern[] Everything = [new([TopicSegment.Rest])];

    private readonly TopicPattern[] patterns;
    private readonly string text;

    private TopicSet(TopicPattern[] patterns)
    {
        this.patterns = patterns;
        text = string.Join<TopicPattern>(';', patterns);
    }

    public IReadOnlyList<TopicPattern> Patterns => patterns;

    /// <summary>The set of these patterns, or <c>null</c> when they leave nothing out.</summary>
    public static TopicSet? Of(IEnumerable<TopicPattern> patterns)
    {
        var distinct = patterns
            .DistinctBy(pattern => pattern.ToString())
            .OrderBy(pattern => pattern.ToString(), StringComparer.Ordinal)
            .ToArray();
        return distinct.Length == 0 || distinct.Any(pattern => pattern.Covers(Everything[0])) ? null : new(distinct);
    }

    public static IReadOnlyList<TopicPattern> PatternsOf(TopicSet? topics) => topics?.patterns ?? Everything;

    public static bool Covers(TopicSet? topics, TopicPattern pattern) =>
        topics is null || topics.patterns.Any(own => own.Covers(pattern));

    public bool Matches(ReadOnlySpan<RawXdr> topics)
    {
        foreach (var pattern in patterns)
        {
            if (pattern.Matches(topics))
            {
                return true;
            }
        }

        return false;
    }

    public bool Equals(TopicSet? other) => text == other?.text;

    public override bool Equals(object? obj) => Equals(obj as TopicSet);

    public override int GetHashCode() => text.GetHashCode(StringComparison.Ordinal);

    public override string ToString() => text;
}
