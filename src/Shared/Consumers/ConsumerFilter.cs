using Ingestor.Archive.Watching;
using Ingestor.Queries;
using Ingestor.Stellar;

namespace Ingestor.Consumers;

/// <summary>
/// A consumer's filter, which is a query string of <c>/v1/events</c>. Unlike a request it may have no unknown
/// parameter: a typo would match everything.
/// </summary>
internal static class ConsumerFilter
{
    /// <exception cref="ArgumentException">The filter is wrong.</exception>
    public static EventQuery ForHandler(string filter)
    {
        try
        {
            return ReadQuery(ParametersOf(filter), QueryParser.Filters);
        }
        catch (BadParameterException wrong)
        {
            throw new ArgumentException(
                $"The filter '{ScValParser.Excerpt(filter)}' is wrong: {wrong.Message}.",
                nameof(filter)
            );
        }
    }

    /// <exception cref="FormatException">The filter is wrong.</exception>
    public static (EventQuery Query, EventView View) ForWebhook(string filter, WatchOptions watch)
    {
        try
        {
            var parameters = ParametersOf(filter);
            var view = EventView.Read(parameters);
            var query = ReadQuery(parameters, [.. QueryParser.Filters, "decode", "fields"]);
            query.RequireGroupsOf(watch);
            return (query, view);
        }
        catch (BadParameterException wrong)
        {
            throw new FormatException(wrong.Message);
        }
    }

    private static QueryParameters ParametersOf(string filter)
    {
        var text = filter.Trim();
        return QueryParameters.Parse(text.Split('?', 2) is ["/v1/events" or "v1/events", var query] ? query : text);
    }

    /// <summary>Reads the query last, so that whatever is still unread is unknown.</summary>
    private static EventQuery ReadQuery(QueryParameters parameters, IReadOnlyList<string> known)
    {
        var query = QueryParser.ReadConsumerQuery(parameters);
        if (parameters.Unread.FirstOrDefault() is { } unknown)
        {
            throw new BadParameterException(
                $"'{ScValParser.Excerpt(unknown)}' is no filter; write a query string such as name=transfer&address=G..., with any of {string.Join(", ", known)}"
            );
        }

        var warnings = parameters.Warnings();
        return warnings.Count == 0 ? query : query with { AnyOf = [query.AnyOf[0] with { Warnings = warnings }] };
    }
}
