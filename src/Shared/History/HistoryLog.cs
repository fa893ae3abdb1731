using Ingestor.Stellar.Ledgers;
using Microsoft.Extensions.Logging;

namespace Ingestor.History;

/// <summary>What the backfill from history logs. The alert for gaps in <c>infra</c> matches the first text.</summary>
internal static partial class HistoryLog
{
    [LoggerMessage(
        LogLevel.Warning,
        "Gap recorded: neither a node nor HISTORY_URL gives ledgers {Ledgers}, which are tried again later: {Cause}",
        EventName = "GapRecorded"
    )]
    public static partial void HistoryGap(this ILogger log, LedgerSet ledgers, string cause);

    [LoggerMessage(LogLevel.Warning, "Reading history failed, and is tried again: {Cause}")]
    public static partial void HistoryFailed(this ILogger log, string cause, Exception? bug = null);

    [LoggerMessage(
        LogLevel.Warning,
        "The timer reads the history by itself, because the queue cannot be used: {Cause}"
    )]
    public static partial void QueueDown(this ILogger log, string cause);

    [LoggerMessage(
        LogLevel.Warning,
        "Some of ledgers {Ledgers} come from an older export, which has no fee events and no events of classic operations. Later ones may too"
    )]
    public static partial void OlderExport(this ILogger log, LedgerRange ledgers);
}
