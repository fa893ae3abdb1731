using System.Text.Json;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Sealing;
using Ingestor.Archive.Watching;
using Ingestor.Consumers;
using Ingestor.Functions.Consumers;
using Ingestor.History;
using Ingestor.Ingestion;
using Ingestor.Queries;
using Ingestor.Stellar;

namespace Ingestor.Functions.Operations;

/// <summary>The members of the status and health answers.</summary>
internal static class StatusJson
{
    private const int MaxListedContracts = 100;

    public static void Write(
        Utf8JsonWriter json,
        IngestionStatus status,
        IEnumerable<ConsumerStatus> consumers,
        IngestionStatus? calls,
        HistoryStatus? history
    )
    {
        json.WriteString("network", status.Commit.Chain.Network);
        WriteProgress(json, status, "total_events");
        json.WriteObject("watch", status.Watch, WriteWatch);
        json.WriteArray("groups", status.Groups, (json, group) => WriteGroup(json, group, status));
        json.WriteConsumers(consumers);
        json.WriteObject("calls", calls, (json, calls) => WriteProgress(json, calls, "total_calls"));
        json.WriteObject("history", history, WriteHistory);
    }

    private static void WriteHistory(Utf8JsonWriter json, HistoryStatus history)
    {
        json.WriteNumber("ledgers_left", history.LedgersLeft);
        json.WriteNumber("ledgers_per_second", Math.Round(history.LedgersPerSecond, 1));
        json.WriteNumber("eta_seconds", history.EtaSeconds);
        json.WriteString("last_error", history.LastError);
    }

    private static void WriteWatch(Utf8JsonWriter json, Watch list)
    {
        var watch = list.Selection;
        json.WriteTexts("contract_ids", watch.Contracts?.Ids.Take(MaxListedContracts).Select(StrKey.Contract));
        if (watch.Contracts is { Count: > MaxListedContracts and var count })
        {
            json.WriteNumber("contract_count", count);
            json.WriteString("more", "/v1/watch");
        }

        json.WriteTexts("topic_filters", watch.Topics?.Patterns.Select(pattern => pattern.ToString()));
    }

    private static void WriteGroup(Utf8JsonWriter json, GroupProgress group, IngestionStatus status)
    {
        var children = status.Watch.ChildrenOf(group.Rule);
        json.WriteStartObject();
        json.WriteString("name", group.Rule.Name);
        json.WriteTexts("factories", group.Rule.Factories.Ids.Select(StrKey.Contract));
        json.WriteNumber("children", children.Count);
        json.WriteNumber("pending_children", status.PendingOf(children).Count);
        json.WriteNumber("from_ledger", (long?)group.Start);
        json.WriteBoolean("complete", status.IsComplete(group));
        json.WriteRanges("unreadable", group.Unreadable);
        json.WriteString("last_error", group.Problem);
        json.WriteString("warning", group.Warning);
        json.WriteEndObject();
    }

    private static void WriteProgress(Utf8JsonWriter json, IngestionStatus status, string total)
    {
        var commit = status.Commit;
        json.WriteString("state", status.State.ToString().ToLowerInvariant());
        json.WriteNumber("ingested_through", commit.Frontier);
        json.WriteNumber("latest_ledger", status.LatestLedger);
        json.WriteNumber("lag_ledgers", status.LagLedgers);
        json.WriteNumber("lag_seconds", status.LagSeconds);
        json.WriteNumber(total, commit.Counts.TotalEvents);
        json.WriteRanges("coverage", status.Held);
        json.WriteRanges("pending", status.Pending);
        json.WriteRanges("gaps", status.Gaps);
        json.WriteTime("last_poll_at", commit.Heartbeat.PolledAt);
        json.WriteString("last_error", commit.Heartbeat.HaltReason ?? commit.Heartbeat.LastError);
        json.WriteObject("storage", commit, WriteStorage);
    }

    private static void WriteStorage(Utf8JsonWriter json, Commit commit)
    {
        json.WriteNumber("format", commit.LeastFormat);
        json.WriteBoolean("sealing", commit.Sealing.IsStarted);
        json.WriteNumber("sealed_events", commit.Sealing.Events);
        json.WriteNumber("sealed_bytes", commit.Sealing.Bytes);
        json.WriteString("advice", AdviceOnSealing(commit));
    }

    private static string? AdviceOnSealing(Commit commit)
    {
        if (SealRules.ProblemOf(commit) is { } problem)
        {
            return $"sealing cannot go on: {problem}";
        }

        return !commit.Sealing.IsStarted && SealRules.WouldPay(commit, arriving: [])
            ? "this archive is large or busy enough for sealing to pay; POST /v1/admin/seal starts it, and release 1.0 cannot open the archive afterwards"
            : null;
    }

    /// <param name="status"><c>null</c> when storage is down, in which case nothing can be ingested either.</param>
    public static void WriteHealth(Utf8JsonWriter json, IngestionStatus? status)
    {
        json.WriteString("status", status?.IsHealthy == true ? "ok" : "degraded");
        json.WriteString("db", status is null ? "unreachable" : "ok");
        json.WriteString("indexer", status?.IsHealthy == true ? "ok" : "stalled");
        if (status?.IsHealthy == false)
        {
            json.WriteNumber("last_poll_secs_ago", status.SecondsSincePoll);
        }
    }

    public static void WriteForSorobanPulse(Utf8JsonWriter json, IngestionStatus status, TimeSpan uptime)
    {
        json.WriteString("version", Diagnostics.Version);
        json.WriteNumber("uptime_secs", (long)uptime.TotalSeconds);
        json.WriteNumber("current_ledger", status.Commit.Frontier);
        json.WriteNumber("latest_ledger", status.LatestLedger);
        json.WriteNumber("lag_ledgers", status.LagLedgers);
        json.WriteNumber("total_events", status.Commit.Counts.TotalEvents);
        json.WriteString("indexer_status", status.IsHealthy ? "running" : "stalled");
    }
}
