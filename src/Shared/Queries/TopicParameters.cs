using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Queries;

/// <summary>
/// <c>topic0</c> to <c>topic3</c> as one pattern. Positions that are left out may hold anything, and more topics may
/// follow.
/// </summary>
internal static class TopicParameters
{
    public static IReadOnlyList<string> Names { get; } =
    [.. Enumerable.Range(0, TopicPattern.MaxSegments).Select(position => $"topic{position}")];

    /// <summary>
    /// For a lookup, into which people paste what they see: a bare word is also any value that <c>plain</c> shows so,
    /// and a muxed address is also its account together with the id.
    /// </summary>
    public static EventFilter ReadForLookup(QueryParameters parameters)
    {
        var segments = new List<TopicSegment>();
        var recipients = new List<MuxedRecipient>();
        foreach (var (position, segment) in ReadSegments(parameters).Index())
        {
            if (segment.BareAddress is { MuxedId: not null } muxed)
            {
                var recipient = new MuxedRecipient(position, muxed);
                recipients.Add(recipient);
                segments.Add(recipient.Segment);
            }
            else if (segment.BareWord is { } word && !IsEventName(word, position))
            {
                segments.Add(segment.Or(TopicLookalikes.Of(word)));
            }
            else
            {
                segments.Add(segment);
            }
        }

        return new()
        {
            Topics = TopicSet.Of([new TopicPattern(segments)]),
            MuxedRecipients = recipients.Count > 0 ? recipients : null,
        };
    }

    /// <summary>
    /// For a consumer, which reads segments as <c>TOPIC_FILTERS</c> does. A wider filter could match what is not
    /// watched, and would change which events its stored state is made of.
    /// </summary>
    public static EventFilter ReadLiterally(QueryParameters parameters)
    {
        var segments = ReadSegments(parameters);
        foreach (var (name, segment) in Names.Zip(segments))
        {
            if (TopicWarnings.OfLiteral(segment) is { } warning)
            {
                parameters.Warn($"{name}: {warning}");
            }
        }

        return new() { Topics = TopicSet.Of([new TopicPattern(segments)]) };
    }

    // The name index holds only text, so topic0=feed would lose it by also meaning two bytes.
    private static bool IsEventName(string word, int position) => position == 0 && TopicWarnings.IsOrdinaryWord(word);

    private static List<TopicSegment> ReadSegments(QueryParameters parameters)
    {
        var given = Names.Select(name => ReadSegment(parameters, name)).ToList();
        var lastGiven = given.FindLastIndex(segment => segment is not null);
        var segments = given.Take(lastGiven + 1).Select(segment => segment ?? TopicSegment.Any).ToList();
        if (!segments.Contains(TopicSegment.Rest))
        {
            segments.Add(TopicSegment.Rest);
        }

        var rest = segments.IndexOf(TopicSegment.Rest);
        if (rest < lastGiven)
        {
            throw new BadParameterException($"{Names[rest]} is invalid: ** can only be the last topic given");
        }

        return segments;
    }

    private static TopicSegment? ReadSegment(QueryParameters parameters, string name)
    {
        var segment = parameters.Parsed(name, TopicSegment.Parse);
        if (segment is not null && TopicWarnings.OfList(segment) is { } warning)
        {
            parameters.Warn($"{name}: {warning} The filters name and address take comma lists.");
        }

        return segment;
    }
}
