using Ingestor.Stellar;
using Ingestor.Stellar.Specs;

namespace Ingestor.Queries;

/// <summary>
/// Topic filters that are valid, but probably match less than was meant. Each warning is a sentence with the cure.
/// </summary>
internal static class TopicWarnings
{
    private const int LongestHexWord = 8;

    /// <summary>For a pattern of <c>TOPIC_FILTERS</c>.</summary>
    public static IEnumerable<string> OfPattern(TopicPattern pattern) =>
        OfSegments(pattern).Prepend(OfNames(pattern)).OfType<string>();

    /// <summary>For the pattern of one event, whose topics may well all be words.</summary>
    public static IEnumerable<string> OfSegments(TopicPattern pattern) =>
        pattern.Segments.SelectMany(segment => new[] { OfLiteral(segment), OfList(segment) }).OfType<string>();

    /// <summary>For a segment that is taken literally, where a lookup would match more.</summary>
    public static string? OfLiteral(TopicSegment segment)
    {
        if (segment.BareAddress is { MuxedId: not null } muxed)
        {
            return OfMuxed(muxed, "topic");
        }

        if (segment.BareWord is { } word && !IsOrdinaryWord(word) && TopicLookalikes.Of(word).Count > 0)
        {
            return $"'{ScValParser.Excerpt(word)}' matches only a symbol or a string here; for another kind of value write XDR-JSON, such as {{\"u32\":7}} or {{\"bytes\":\"beef\"}}.";
        }

        return null;
    }

    /// <summary>For an address that is taken literally.</summary>
    /// <param name="part">What it is compared with.</param>
    public static string? OfMuxed(ScAddress address, string part) =>
        address.MuxedId is null
            ? null
            : $"{address} matches only a {part} that is this muxed address, and token events have {address.Key} there instead, with the id in to_muxed_id.";

    /// <summary>For one segment that was probably meant as several.</summary>
    public static string? OfList(TopicSegment segment) =>
        segment.BareWord is { } word && word.AsSpan().ContainsAny(",;|")
            ? $"'{ScValParser.Excerpt(word)}' is matched as one text, since a topic segment is never a list."
            : null;

    /// <summary>For a pattern that was probably meant as a list of event names.</summary>
    private static string? OfNames(TopicPattern pattern)
    {
        var words = pattern.Segments.TakeWhile(segment => segment.BareWord is not null).ToList();
        var hasOnlyWords = words.Count == pattern.Segments.Count;
        var tokenEvents = words.Count(IsTokenEvent);
        var text = ScValParser.Excerpt(pattern.ToString());
        var cure = ScValParser.Excerpt(string.Join(';', words.Select(word => $"{word},**")));
        if (tokenEvents > 1 || (hasOnlyWords && words.Count > 1))
        {
            return $"'{text}' matches only events that have all of these topics, in this order; for events with any of these names write {cure}.";
        }

        if (hasOnlyWords && tokenEvents == 1)
        {
            return $"'{text}' matches only events with no further topic, and a token's have some; write {cure}.";
        }

        return null;
    }

    private static bool IsTokenEvent(TopicSegment word) => TokenEvents.ShapeOf([new(word.Values[0])]) is not null;

    /// <summary>Such as feed or face, which are hex digits by chance.</summary>
    public static bool IsOrdinaryWord(string word) =>
        word.Length <= LongestHexWord && word.All(letter => char.IsAsciiLetter(letter) && char.IsAsciiHexDigit(letter));
}
