using System.Text.Json;

namespace Ingestor.Stellar;

/// <summary>
/// A filter on an event's topics, with RPC's rules: without a final <c>**</c>, the number of topics must match too.
/// </summary>
internal sealed class TopicPattern(IReadOnlyList<TopicSegment> segments) : IEquatable<TopicPattern>
{
    /// <summary>RPC's limit, not counting a final <c>**</c>.</summary>
    public const int MaxSegments = 4;

    private const string PatternSeparators = ";\r\n";

    private readonly TopicSegment[] leading = [.. segments.TakeWhile(segment => !segment.IsRest)];
    private readonly bool hasRest = segments.Any(segment => segment.IsRest);

    public IReadOnlyList<TopicSegment> Segments { get; } = segments;

    /// <summary>
    /// Reads one pattern: segments split by commas, or a JSON array of them. Throws <see cref="FormatException"/>.
    /// </summary>
    public static TopicPattern Parse(string text) =>
        ParseAll(text) is [var only]
            ? only
            : throw new FormatException(
                $"'{ScValParser.Excerpt(text)}' must be exactly one pattern, such as transfer,*,*,*"
            );

    /// <summary>
    /// Reads patterns split by semicolons or new lines, or a JSON array of patterns, and drops repeats.
    /// Throws a <see cref="FormatException"/> that names the pattern and the fix.
    /// </summary>
    public static IReadOnlyList<TopicPattern> ParseList(string text)
    {
        text = Unwrap(text);
        var patterns =
            text.StartsWith('[') && TopicSyntax.Split(text, PatternSeparators).Count(part => part.Length > 0) == 1
                ? Explained(text, () => ScValParser.ParseJson(text.TrimEnd(';')))
                : null;
        using (patterns)
        {
            return [.. (patterns?.RootElement.EnumerateArray().SelectMany(FromJson) ?? ParseAll(text)).Distinct()];
        }
    }

    public bool Matches(ReadOnlySpan<RawXdr> topics)
    {
        if (!Fits(topics.Length))
        {
            return false;
        }

        for (var index = 0; index < leading.Length; index++)
        {
            if (!leading[index].Matches(topics[index]))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>True if every event that matches the other pattern matches this one.</summary>
    public bool Covers(TopicPattern other) =>
        (hasRest || !other.hasRest)
        && Fits(other.leading.Length)
        && leading.Zip(other.leading).All(pair => pair.First.Covers(pair.Second));

    /// <summary>True if some event could match both.</summary>
    public bool Overlaps(TopicPattern other) =>
        (Fits(other.leading.Length) || other.Fits(leading.Length))
        && leading.Zip(other.leading).All(pair => pair.First.Overlaps(pair.Second));

    public bool Equals(TopicPattern? other) => other is not null && Segments.SequenceEqual(other.Segments);

    public override bool Equals(object? obj) => Equals(obj as TopicPattern);

    public override int GetHashCode() => ToString().GetHashCode(StringComparison.Ordinal);

    /// <summary>
    /// The one text for this pattern that <see cref="Parse"/> reads back. It is stored as a watch's identity: never
    /// change it.
    /// </summary>
    public override string ToString() => string.Join(',', Segments);

    /// <summary>
    /// Takes off quotes around several segments or patterns. Those around one segment are the segment's business.
    /// </summary>
    private static string Unwrap(string text)
    {
        text = text.Trim();
        return
            TopicSyntax.TryUnquote(text, out var inner)
            && (text.AsSpan().ContainsAny("," + PatternSeparators) || inner is "" or ['[', ..])
            ? inner
            : text;
    }

    private static List<TopicPattern> ParseAll(string text) =>
        [
            .. TopicSyntax
                .Split(Unwrap(text), PatternSeparators)
                .Select(Unwrap)
                .Where(part => part.Trim(',', ' ').Length > 0)
                .Select(ParseOne),
        ];

    private static TopicPattern ParseOne(string text) => Explained(text, () =>
        {
            if (text.StartsWith('['))
            {
                using var json = ScValParser.ParseJson(text);
                return FromSegments([.. json.RootElement.EnumerateArray().Select(SegmentFromJson)]);
            }

            var parts = TopicSyntax.Split(text, ",");
            return FromSegments([
                .. parts.Take(parts.FindLastIndex(part => part.Length > 0) + 1).Select(TopicSegment.Parse),
            ]);
        });

    private static IEnumerable<TopicPattern> FromJson(JsonElement pattern) =>
        pattern.ValueKind switch
        {
            JsonValueKind.String => ParseAll(Explained(pattern.GetRawText(), () => TextOf(pattern))),
            JsonValueKind.Array => [ParseOne(pattern.GetRawText())],
            _ => throw Explain(
                pattern.GetRawText(),
                "each pattern in a JSON array must be a string or an array, as in [[\"transfer\",\"**\"]]"
            ),
        };

    private static TopicSegment SegmentFromJson(JsonElement segment) =>
        segment.ValueKind == JsonValueKind.String
            ? TopicSegment.Parse(TextOf(segment))
            : TopicSegment.Exactly(ScValParser.FromXdrJson(segment));

    private static string TextOf(JsonElement text) =>
        TopicSyntax.Unescape(text.GetRawText())
        ?? throw new FormatException("the JSON holds text that is not valid Unicode");

    private static TopicPattern FromSegments(TopicSegment[] segments) =>
        segments switch
        {
            [] => throw new FormatException("it has no segments; write ** to match every event"),
            _ when segments[..^1].Any(segment => segment.IsRest) => throw new FormatException(
                "** can only be the last segment; write * for one topic"
            ),
            _ when segments.Count(segment => !segment.IsRest) > MaxSegments => throw new FormatException(
                $"it has more than {MaxSegments} segments; end it with ** to match further topics, and split patterns with ;"
            ),
            _ => new TopicPattern(segments),
        };

    private static T Explained<T>(string pattern, Func<T> parse)
    {
        try
        {
            return parse();
        }
        catch (FormatException error)
        {
            throw Explain(pattern, error.Message);
        }
    }

    private static FormatException Explain(string pattern, string cause) =>
        new($"pattern '{ScValParser.Excerpt(pattern)}': {cause}");

    private bool Fits(int topicCount) => hasRest ? topicCount >= leading.Length : topicCount == leading.Length;
}
