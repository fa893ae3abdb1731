using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Queries;

/// <summary>The filters and paging of <c>/v1/events</c>, which every event route and every consumer shares.</summary>
internal static class QueryParser
{
    public const int MaxLimit = 1000;
    public const int MaxPageDepth = 100_000;

    private static readonly (string Word, EventType Value)[] Types =
    [
        ("contract", EventType.Contract),
        ("diagnostic", EventType.Diagnostic),
        ("system", EventType.System),
    ];

    /// <param name="contract">The contract that the route names, if any.</param>
    /// <param name="txHash">The transaction that the route names, if any.</param>
    public static EventQuery ReadQuery(QueryParameters parameters, Hash32? contract = null, Hash32? txHash = null)
    {
        var filter = ReadFilter(parameters);
        if (contract is { } routeContract)
        {
            filter = filter.WithinContract(routeContract);
        }

        if (txHash is { } routeHash)
        {
            filter = filter.WithinTransaction(routeHash);
        }

        return WithBounds(filter, parameters);
    }

    /// <summary>Adds the ledger and time bounds to a filter.</summary>
    public static EventQuery WithBounds(EventFilter filter, QueryParameters parameters)
    {
        var fromTime = parameters.Time("from_time");
        var toTime = parameters.Time("to_time");
        var fromLedger = parameters.Ledger("from_ledger");
        var toLedger = parameters.Ledger("to_ledger");
        if (fromLedger > toLedger)
        {
            throw new BadParameterException("from_ledger must be <= to_ledger");
        }

        // Two times within one second round to bounds that cross, which is empty but no mistake.
        if (fromTime?.FirstSecond > toTime?.LastSecond && fromTime.LastSecond > toTime.LastSecond)
        {
            throw new BadParameterException("from_time must be <= to_time");
        }

        var bounded = filter with { FromTime = fromTime?.FirstSecond, ToTime = toTime?.LastSecond };
        return new EventQuery([bounded], fromLedger, toLedger);
    }

    public static PageRequest ReadPaging(
        QueryParameters parameters,
        int defaultLimit = 20,
        bool ascendingByDefault = false
    )
    {
        var limit = ReadLimit(parameters, defaultLimit);
        var cursor = parameters.Cursor("cursor");
        var page = parameters.Integer("page");
        if (cursor is not null && page > 1)
        {
            throw new BadParameterException("cursor and page cannot both be set");
        }

        if (page > MaxPageDepth / limit)
        {
            throw new BadParameterException(
                $"page times limit is over the limit of {MaxPageDepth}; follow next_cursor to go further"
            );
        }

        var ascending = parameters.Choice("order", ("asc", true), ("desc", false)) ?? ascendingByDefault;
        var number = (int)Math.Max(1, page ?? 1);
        var isNumbered = page is not null && cursor is null;
        var exactCount = parameters.Flag("exact_count") ?? false;
        return new(limit, ascending, cursor, number, isNumbered, exactCount);
    }

    public static int ReadLimit(QueryParameters parameters, int byDefault = 20) =>
        (int)Math.Clamp(parameters.Integer("limit") ?? byDefault, 1, MaxLimit);

    public static Hash32 ReadContract(string text) =>
        StrKey.TryParseContractLoosely(text, out var contract)
            ? contract
            : throw new BadParameterException("invalid contract_id format");

    public static Hash32 ReadTxHash(string text) =>
        Hash32.TryParseHex(text, out var hash) ? hash : throw new BadParameterException("invalid tx_hash format");

    private static EventFilter ReadFilter(QueryParameters parameters) =>
        new()
        {
            Contracts = parameters.List("contract_id") is { } ids ? new ContractSet(ids.Select(ReadContract)) : null,
            TxHash = parameters.Text("tx_hash") is { } hash ? ReadTxHash(hash) : null,
            Names = parameters.List("name"),
            Topics = ReadTopics(parameters),
            Address = parameters.Text("address") is { } address ? ReadAddress(address) : null,
            AddressInTopics = parameters.Choice("address_in", ("topics", true), ("any", false)) ?? false,
            Types = parameters.Choice("event_type", Types) is { } type ? [type] : null,
            Successful = parameters.Flag("successful"),
        };

    private static AddressKey ReadAddress(string text) =>
        AddressKey.TryParse(text, out var address)
            ? address
            : throw new BadParameterException("address must be a G, C, M, B or L strkey with a valid checksum");

    /// <summary>
    /// The positions as one pattern. Positions that are left out may hold anything, and more topics may follow.
    /// </summary>
    private static TopicSet? ReadTopics(QueryParameters parameters)
    {
        var given = Enumerable
            .Range(0, TopicPattern.MaxSegments)
            .Select(position => parameters.Parsed($"topic{position}", TopicSegment.Parse))
            .ToList();
        var lastGiven = given.FindLastIndex(segment => segment is not null);
        var segments = given.Take(lastGiven + 1).Select(segment => segment ?? TopicSegment.Any).ToList();
        if (!segments.Contains(TopicSegment.Rest))
        {
            segments.Add(TopicSegment.Rest);
        }

        var rest = segments.IndexOf(TopicSegment.Rest);
        if (rest < lastGiven)
        {
            throw new BadParameterException($"topic{rest} is invalid: ** can only be the last topic given");
        }

        return TopicSet.Of([new TopicPattern(segments)]);
    }
}
