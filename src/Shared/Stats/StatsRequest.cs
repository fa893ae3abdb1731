using Ingestor.Queries;
using Ingestor.Stellar;
using Ingestor.Stellar.Specs;

namespace Ingestor.Stats;

/// <summary>What sets the rows of a bucket apart.</summary>
internal abstract record Grouping
{
    public sealed record None : Grouping;

    public sealed record ByContract : Grouping;

    public sealed record ByName : Grouping;

    public sealed record ByPath(EventPath Path) : Grouping;
}

/// <summary>A question to <c>/v1/stats</c>.</summary>
/// <param name="Limit">The most rows of a page, unless one bucket has more.</param>
internal sealed record StatsRequest(EventQuery Query, Interval Interval, EventPath? Sum, Grouping Grouping, int Limit)
{
    private const int MaxLimit = 10_000;

    /// <summary>Where the page starts, unless it is the first.</summary>
    public StatsCursor? Cursor { get; private init; }

    /// <summary>Whether the sum or the groups come from named fields.</summary>
    public bool NeedsFields => Sum is { NeedsFields: true } || Grouping is Grouping.ByPath { Path.NeedsFields: true };

    /// <summary>What decides the meaning of a bucket, so that a cursor's is not taken for another's.</summary>
    public string Shape => $"{Interval} {Sum} {Grouping}";

    public static StatsRequest Read(QueryParameters parameters)
    {
        var query = QueryParser.ReadQuery(parameters);
        parameters.RefuseMisspelt([.. QueryParser.Filters, "interval", "sum", "group_by"]);
        var request = new StatsRequest(
            query,
            ReadInterval(parameters),
            parameters.Parsed("sum", EventPath.Parse),
            parameters.Parsed("group_by", ParseGrouping) ?? new Grouping.None(),
            (int)Math.Clamp(parameters.Integer("limit") ?? MaxLimit, 1, MaxLimit)
        );
        return request with { Cursor = parameters.Parsed("cursor", text => StatsCursor.Parse(text, request)) };
    }

    public string? GroupOf(ChainEvent e, NamedEvent? named) =>
        Grouping switch
        {
            Grouping.ByContract => e.ContractId,
            Grouping.ByName => e.Name,
            Grouping.ByPath by => by.Path.Find(e, named) is { IsVoid: false } part ? part.ToString() : null,
            _ => null,
        };

    /// <summary>An event without an integer at the path is counted, and adds nothing to the sum.</summary>
    public Tally TallyOf(ChainEvent e, NamedEvent? named) =>
        new(Count: 1, Sum?.Find(e, named) is { IsInteger: true } part ? part.AsBigInteger() : 0);

    private static Interval ReadInterval(QueryParameters parameters)
    {
        var all = Enum.GetValues<Interval>();
        var names = string.Join(", ", all.Select(interval => interval.NameOf()));
        var text = parameters.Text("interval")
            ?? throw new BadParameterException($"interval is required, and must be one of: {names}");
        var index = Array.FindIndex(all, one => one.NameOf().Equals(text, StringComparison.OrdinalIgnoreCase));
        return index >= 0
            ? all[index]
            : throw new BadParameterException(
                $"interval must be one of: {names}, and not '{ScValParser.Excerpt(text)}'"
            );
    }

    private static Grouping ParseGrouping(string text) =>
        ParameterNames.KeyOf(text) switch
        {
            "contractid" => new Grouping.ByContract(),
            "name" => new Grouping.ByName(),
            _ => new Grouping.ByPath(EventPath.Parse(text)),
        };
}
