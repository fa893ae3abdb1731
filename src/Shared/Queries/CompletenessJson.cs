using System.Text.Json;

namespace Ingestor.Queries;

internal static class CompletenessJson
{
    /// <summary>The members that say how far an answer can be trusted.</summary>
    public static void WriteCompleteness(this Utf8JsonWriter json, ResolvedQuery resolved)
    {
        var gaps = resolved.Gaps;
        json.WriteBoolean("complete", gaps.IsEmpty);
        json.WriteRanges("gaps", gaps);
        json.WriteString("scope", resolved.IsNarrowed ? "watched" : "all");
        json.WriteNumber("ingested_through", resolved.Commit.Frontier);
    }
}
