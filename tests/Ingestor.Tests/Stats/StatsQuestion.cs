using System.Numerics;
using System.Text.Json.Nodes;
using Ingestor.Functions.Hosting;
using Ingestor.Tests.Support;

namespace Ingestor.Tests.Stats;

/// <summary>A question to <c>/v1/stats</c>, and its answer by brute force over the events that are served.</summary>
internal sealed record StatsQuestion(string Interval, params PlainFilter[] Filters)
{
    public string? Sum { get; init; }

    public string? GroupBy { get; init; }

    public int? Limit { get; init; }

    public string Query => string.Join('&', Filters.Select(filter => filter.Query));

    public string Path => $"v1/stats?interval={Interval}&sum={Sum}&group_by={GroupBy}&limit={Limit}&{Query}";

    /// <summary>Has a small archive summarized as a large one is.</summary>
    public static AppSettings SummarizeEarly(AppSettings app) =>
        app with
        {
            Archive = app.Archive with { Ingestion = app.Archive.Ingestion with { LeastEventsToSummarize = 5 } },
        };

    public static Task<List<JsonNode>> EventsOfAsync(ApiClient app) =>
        app.WalkAsync(
            "v1/events?order=asc&limit=1000&decode=plain&fields=id,ledger,timestamp,contract_id,name,event_type,successful,event_data,decoded,spec"
        );

    public bool Matches(JsonNode e) => Filters.All(filter => filter.Matches(e));

    public async Task CheckAsync(ApiClient app, List<JsonNode> events) => Check(await app.WalkAsync(Path), events);

    public void Check(List<JsonNode> rows, List<JsonNode> events)
    {
        var expected = events
            .Where(Matches)
            .GroupBy(e => (Time: StartOf(PlainFilter.TimeOf(e).UtcDateTime), Group: GroupOf(e)))
            .OrderBy(row => row.Key.Time)
            .ThenBy(row => row.Key.Group, StringComparer.Ordinal)
            .Select(row => $"{row.Key.Time:s}Z {row.Key.Group} {row.Count()} {SumOf(row)}");
        var actual = rows.Select(row => $"{row["time"]} {row["group"]} {row["count"]} {row["sum"]}");
        Assert.True(
            expected.SequenceEqual(actual),
            $"{Path} lacks [{string.Join(", ", expected.Except(actual).Take(3))}], and has [{string.Join(", ", actual.Except(expected).Take(3))}]."
        );
    }

    private DateTime StartOf(DateTime time) =>
        Interval switch
        {
            "minute" => time.Date.AddHours(time.Hour).AddMinutes(time.Minute),
            "hour" => time.Date.AddHours(time.Hour),
            "day" => time.Date,
            "week" => Enumerable
                .Range(0, 7)
                .Select(days => time.Date.AddDays(-days))
                .First(day => day.DayOfWeek == DayOfWeek.Monday),
            _ => new DateTime(time.Year, time.Month, 1),
        };

    private string? GroupOf(JsonNode e) =>
        GroupBy switch
        {
            null => null,
            "contract_id" or "name" => e.Text(GroupBy),
            _ => PlainFilter.Find(e, GroupBy)?.ToString(),
        };

    private BigInteger? SumOf(IEnumerable<JsonNode> events) =>
        Sum is null
            ? null
            : events.Aggregate(BigInteger.Zero, (sum, e) =>
                sum + (PlainFilter.IntegerOf(PlainFilter.Find(e, Sum)) ?? 0)
            );
}
