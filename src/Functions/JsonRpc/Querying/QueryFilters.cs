using System.Text.Json;
using Ingestor.Queries;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Functions.JsonRpc.Querying;

/// <summary>The <c>filters</c> of <c>queryEvents</c>, of which any may match.</summary>
internal sealed class QueryFilters
{
    private const int MaxFilters = 256;

    // A node's default. Each stream that a query reads comes from one term, so this also bounds the reads at a time.
    private const int TermBudget = 15;

    private readonly JsonElement? asGiven;
    private readonly bool topicsAreJson;
    private readonly List<EventFilter> anyOf;

    private QueryFilters(JsonElement? asGiven, bool topicsAreJson, IEnumerable<QueryFilter> filters)
    {
        this.asGiven = asGiven;
        this.topicsAreJson = topicsAreJson;
        anyOf = [.. filters.Select(filter => filter.ToFilter())];
    }

    /// <summary>Reads <c>filters</c> and <c>xdrInputFormat</c>. Throws <see cref="FormatException"/>.</summary>
    public static QueryFilters Read(JsonElement given)
    {
        var topicsAreJson = QueryParams.IsJson(given, "xdrInputFormat");
        if (given.Param("filters") is not { } array)
        {
            return new(asGiven: null, topicsAreJson, [QueryFilter.All]);
        }

        var items = array.Expect(JsonValueKind.Array, "filters").Each(JsonValueKind.Object, "each filter");
        if (items.Count is 0 or > MaxFilters)
        {
            throw new FormatException($"filters must contain 1 to {MaxFilters} filters");
        }

        var filters = items
            .Select((item, index) => QueryFilter.Read(item, $"filters[{index}]", topicsAreJson))
            .ToList();
        var terms = filters.SelectMany(filter => filter.Terms).Distinct().Count();
        return terms > TermBudget
            ? throw QueryErrors.TooManyTerms(terms, TermBudget)
            : new(array, topicsAreJson, filters);
    }

    /// <summary>Writes what <see cref="Read"/> reads back.</summary>
    public void WriteMembers(Utf8JsonWriter json)
    {
        if (asGiven is { } array)
        {
            json.WriteString("xdrInputFormat", topicsAreJson ? "json" : "base64");
            json.WritePropertyName("filters");
            json.WriteRawValue(array.GetRawText(), skipInputValidation: true);
        }
    }

    /// <summary>
    /// Up to v22 a node also served the events of sub-calls that were rolled back. A client of this method expects
    /// none, and would take them for real.
    /// </summary>
    public EventQuery ToQuery(IdScheme? scheme) =>
        new(scheme == IdScheme.V22 ? anyOf.ConvertAll(filter => filter with { Successful = true }) : anyOf);
}
