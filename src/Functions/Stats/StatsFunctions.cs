using System.Globalization;
using System.Text.Json;
using Ingestor.Calls;
using Ingestor.Queries;
using Ingestor.Stats;

namespace Ingestor.Functions.Stats;

/// <summary>Counts and sums over time.</summary>
internal sealed class StatsFunctions(StatsReader reader, CallArchive calls)
{
    [Function("Stats")]
    public async Task Stats([HttpTrigger(AuthorizationLevel.Anonymous, "get", Route = "v1/stats")] HttpRequest request)
    {
        var cancel = request.HttpContext.RequestAborted;
        var parameters = request.Parameters();
        var question = StatsRequest.Read(parameters);
        var lookup = await calls.LookUpHashAsync(question.Query, cancel);
        var page = await reader.ReadAsync(question with { Query = lookup.Query }, cancel);
        if (page.Buckets.Count == 0)
        {
            parameters.Warn(lookup.WarningAbout(page.Resolved));
        }

        await request.ReplyAsync(json =>
        {
            json.WriteStartArray("data");
            foreach (var (bucket, isComplete) in page.Buckets.Zip(page.AreComplete))
            {
                WriteRows(json, bucket, isComplete, question);
            }

            json.WriteEndArray();
            json.WriteString("next_cursor", page.NextCursor);
            json.WriteString("interval", question.Interval.NameOf());
            json.WriteNumber("limit", question.Limit);
            json.WriteCompleteness(page.Resolved);
            json.WriteWarnings(parameters);
        });
    }

    private static void WriteRows(Utf8JsonWriter json, Bucket bucket, bool isComplete, StatsRequest question)
    {
        foreach (var (group, tally) in bucket.Rows)
        {
            json.WriteStartObject();
            json.WriteTime("time", bucket.Start);
            json.WriteString("group", group);
            json.WriteNumber("count", tally.Count);
            json.WriteString("sum", question.Sum is null ? null : tally.Sum.ToString(CultureInfo.InvariantCulture));
            json.WriteBoolean("complete", isComplete);
            json.WriteEndObject();
        }
    }
}
