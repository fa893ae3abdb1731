using System.Buffers;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Queries;

/// <summary>The filters and paging of <c>/v1/events</c>, which every event route and every consumer shares.</summary>
internal static class QueryParser
{
    public const int MaxLimit = 1000;
    public const int MaxPageDepth = 100_000;

    private static readonly SearchValues<char> NotInNames = SearchValues.Create(";|*\"'[]{}");

    private static readonly (string Word, EventType Value)[] Types =
    [
        ("contract", EventType.Contract),
        ("diagnostic", EventType.Diagnostic),
        ("system", EventType.System),
    ];

    /// <summary>The parameters that <see cref="WithBounds"/> reads.</summary>
    public static IReadOnlyList<string> Bounds { get; } = ["from_ledger", "to_ledger", "from_time", "to_time"];

    /// <summary>All the parameters that say which events are meant.</summary>
    public static IReadOnlyList<string> Filters { get; } =
    [
        "contract_id",
        "group",
        "name",
        "address",
        "address_in",
        .. TopicParameters.Names,
        "tx_hash",
        "event_type",
        "successful",
        "event",
        "where",
        .. Bounds,
    ];

    /// <summary>The query of a lookup: a page, a stream or an export.</summary>
    /// <param name="contract">The contract that the route names, if any.</param>
    /// <param name="txHash">The transaction that the route names, if any.</param>
    public static EventQuery ReadQuery(QueryParameters parameters, Hash32? contract = null, Hash32? txHash = null)
    {
        var filter = WithConditions(TopicParameters.ReadForLookup(parameters), parameters);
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

    /// <summary>The query of a handler or a webhook.</summary>
    public static EventQuery ReadConsumerQuery(QueryParameters parameters)
    {
        var filter = WithConditions(TopicParameters.ReadLiterally(parameters), parameters);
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
        return new EventQuery([bounded], fromLedger, toLedger) { StartsAtAge = fromTime is { IsAge: true } };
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
        StrKey.TryParseContractLoosely(WithoutHexPrefix(text), out var contract)
            ? contract
            : throw new BadParameterException("invalid contract_id format");

    /// <summary>The contract that a list of contracts goes on after.</summary>
    public static Hash32? ReadContractCursor(QueryParameters parameters)
    {
        if (parameters.Text("cursor") is not { } cursor)
        {
            return null;
        }

        return StrKey.TryParseContractLoosely(cursor, out var contract)
            ? contract
            : throw new BadParameterException("cursor must be the next_cursor of an earlier answer");
    }

    public static Hash32 ReadTxHash(string text) =>
        Hash32.TryParseHex(WithoutHexPrefix(text), out var hash)
            ? hash
            : throw new BadParameterException("invalid tx_hash format");

    public static string WithoutHexPrefix(string text) => text is ['0', 'x' or 'X', .. var digits] ? digits : text;

    /// <summary>A list of event or method names, which are matched letter for letter.</summary>
    public static List<string>? ReadNames(QueryParameters parameters, string parameter)
    {
        var names = parameters.List(parameter);
        if (names?.Find(name => name.AsSpan().ContainsAny(NotInNames)) is { } odd)
        {
            parameters.Warn(
                $"{parameter}: '{ScValParser.Excerpt(odd)}' is matched letter for letter; split several by commas, with no quotes, brackets or wildcards."
            );
        }

        return names;
    }

    /// <summary>Adds all but the topics and the bounds to a filter.</summary>
    private static EventFilter WithConditions(EventFilter filter, QueryParameters parameters)
    {
        parameters.RefuseMisspelt(Filters);
        parameters.WarnOfEmpty(Filters);
        return filter with
        {
            Contracts = parameters.List("contract_id") is { } ids ? new ContractSet(ids.Select(ReadContract)) : null,
            Group = parameters.List("group") is { } groups ? new(groups, parameters.Warn) : null,
            TxHash = parameters.Text("tx_hash") is { } hash ? ReadTxHash(hash) : null,
            Names = ReadNames(parameters, "name"),
            Addresses = ReadAddresses(parameters),
            AddressInTopics = parameters.Choice("address_in", ("topics", true), ("any", false)) ?? false,
            Types = parameters.Choice("event_type", Types) is { } type ? [type] : null,
            Successful = parameters.Flag("successful"),
            EventWords = parameters.List("event"),
            Conditions = ReadConditions(parameters),
        };
    }

    private static List<Condition>? ReadConditions(QueryParameters parameters)
    {
        var conditions = parameters.EachParsed("where", Condition.Parse);
        if (conditions?.Find(condition => condition.Warning is not null) is { } doubtful)
        {
            parameters.Warn($"where: {doubtful.Warning}");
        }

        return conditions;
    }

    private static List<AddressKey>? ReadAddresses(QueryParameters parameters)
    {
        if (parameters.List("address")?.ConvertAll(ReadAddress) is not { } addresses)
        {
            return null;
        }

        if (addresses.Where(address => address.MuxedId is not null).ToList() is [var muxed, ..])
        {
            parameters.Warn(
                $"address: a muxed address stands for all of {muxed.Key}, whatever the id; to look up the transfers to one id, ask for topic2={muxed} instead."
            );
        }

        return [.. addresses.Select(address => address.Key).Distinct()];
    }

    private static ScAddress ReadAddress(string text) =>
        ScAddress.TryParse(text, out var address)
            ? address
            : throw new BadParameterException(
                "address must be a G, C, M, W, B or L strkey with a valid checksum, or a comma list of them"
            );
}
