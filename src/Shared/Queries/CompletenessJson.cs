using System.Text.Json;

namespace Ingestor.Queries;

/// <summary>The members that say how far an answer can be trusted.</summary>
internal static class CompletenessJson
{
    public static void WriteCompleteness(this Utf8JsonWriter json, ResolvedQuery resolved)
    {
        var gaps = resolved.Completeness.GapsIn(resolved.Asked);
        json.WriteBoolean("complete", gaps.Count == 0);
        json.WriteArray("gaps", gaps, WriteGap);
        json.WriteString("scope", resolved.IsNarrowed ? "watched" : "all");
        json.WriteNumber("ingested_through", resolved.Commit.Frontier);
    }

    private static void WriteGap(Utf8JsonWriter json, Gap gap)
    {
        json.WriteStartObject();
        json.WriteNumber("from", gap.Ledgers.From);
        json.WriteNumber("to", gap.Ledgers.To);
        json.WriteString("reason", NameOf(gap.Reason));
        json.WriteEndObject();
    }

    private static string NameOf(GapReason reason) =>
        reason switch
        {
            GapReason.Pending => "pending",
            GapReason.Unavailable => "unavailable",
            GapReason.NotWatched => "not_watched",
            _ => "future",
        };
}
