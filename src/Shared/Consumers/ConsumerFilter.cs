using Ingestor.Queries;
using Ingestor.Stellar;

namespace Ingestor.Consumers;

/// <summary>
/// A consumer's filter, which is a query string of <c>/v1/events</c>. Unlike a request it may have no unknown
/// parameter: a typo would match everything.
/// </summary>
internal static class ConsumerFilter
{
    private const string Filters =
        "contract_id, name, address, address_in, topic0 to topic3, tx_hash, event_type, successful, from_ledger, to_ledger, from_time, to_time";

    /// <exception cref="ArgumentException">The filter is wrong.</exception>
    public static EventQuery ForHandler(string filter)
    {
        try
        {
            return Parse(filter, Filters, parameters => QueryParser.ReadQuery(parameters));
        }
        catch (FormatException wrong)
        {
            throw new ArgumentException(
                $"The filter '{ScValParser.Excerpt(filter)}' is wrong: {wrong.Message}.",
                nameof(filter)
            );
        }
    }

    /// <exception cref="FormatException">The filter is wrong.</exception>
    public static (EventQuery Query, EventView View) ForWebhook(string filter) =>
        Parse(filter, $"{Filters}, decode, fields", parameters =>
            (QueryParser.ReadQuery(parameters), EventView.Read(parameters))
        );

    private static T Parse<T>(string filter, string known, Func<QueryParameters, T> read)
    {
        try
        {
            var parameters = QueryParameters.Parse(
                filter.Trim().Split('?', 2) is ["/v1/events" or "v1/events", var rest] ? rest : filter.Trim()
            );
            var result = read(parameters);
            return parameters.Unread.FirstOrDefault() is { } unknown
                ? throw new FormatException(
                    $"'{ScValParser.Excerpt(unknown)}' is no filter; write a query string such as name=transfer&address=G..., with any of {known}"
                )
                : result;
        }
        catch (BadParameterException wrong)
        {
            throw new FormatException(wrong.Message);
        }
    }
}
