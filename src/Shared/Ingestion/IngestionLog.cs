using Ingestor.Archive.Commits;
using Ingestor.Stellar.Ledgers;
using Microsoft.Extensions.Logging;

namespace Ingestor.Ingestion;

/// <summary>What ingestion logs. The alerts in <c>infra</c> match these event names and texts.</summary>
internal static partial class IngestionLog
{
    [LoggerMessage(Message = "Stored {Events} {Subject}; ingested through ledger {Frontier}")]
    public static partial void Stored(this ILogger log, LogLevel level, long events, string subject, uint frontier);

    [LoggerMessage(
        LogLevel.Warning,
        "Gap recorded: no RPC node has ledgers {Ledgers}, so their {Subject} are missing. It closes by itself once a node in STELLAR_RPC_URL has them"
    )]
    public static partial void GapRecorded(this ILogger log, LedgerSet ledgers, string subject);

    [LoggerMessage(
        LogLevel.Warning,
        "Ingestion lags by {Lag} ledgers: {Subject} are at {Frontier}, and the network at {Latest}"
    )]
    public static partial void Lagging(this ILogger log, long lag, string subject, uint frontier, uint latest);

    [LoggerMessage(LogLevel.Warning, "Ingestion is stalled: no new ledger for {Seconds} s")]
    public static partial void Stalled(this ILogger log, long seconds);

    [LoggerMessage(LogLevel.Warning, "The group {Group} may lack children: {Problem}")]
    public static partial void GroupIncomplete(this ILogger log, string group, string problem);

    [LoggerMessage(LogLevel.Warning, "{Trouble}")]
    public static partial void NodesFailed(this ILogger log, string trouble);

    [LoggerMessage(LogLevel.Error, "Ingestion is halted. {Reason}")]
    public static partial void Halted(this ILogger log, string reason);

    [LoggerMessage(LogLevel.Error, "A setting is wrong, so nothing runs. {Problem}")]
    public static partial void WrongSetting(this ILogger log, string problem);

    [LoggerMessage(LogLevel.Error, "The tick failed, and the next one will try again: {Cause}")]
    public static partial void TickFailed(this ILogger log, string cause, Exception? bug = null);

    [LoggerMessage(LogLevel.Error, "Archiving calls failed, and the next tick will try again: {Cause}")]
    public static partial void CallsFailed(this ILogger log, string cause, Exception? bug = null);

    [LoggerMessage(LogLevel.Warning, "Archiving calls is stalled: no new ledger for {Seconds} s")]
    public static partial void CallsStalled(this ILogger log, long seconds);

    [LoggerMessage(LogLevel.Warning, "Consumer {Consumer} failed, and is tried again in {Seconds} s: {Cause}")]
    public static partial void ConsumerFailed(
        this ILogger log,
        string consumer,
        double seconds,
        string cause,
        Exception? failure
    );

    [LoggerMessage(LogLevel.Error, "A consumer is stuck: {Consumer} has failed {Failures} times in a row")]
    public static partial void ConsumerStuck(this ILogger log, string consumer, int failures);

    [LoggerMessage(
        LogLevel.Error,
        "A consumer is stuck: {Consumer} is behind, and has not moved for {Minutes} minutes"
    )]
    public static partial void ConsumerStandsStill(this ILogger log, string consumer, int minutes);

    [LoggerMessage(
        LogLevel.Warning,
        "Audit of ledgers {Ledgers}: added {Missing} missing events; {Mismatched} differ from the node's"
    )]
    public static partial void AuditFound(this ILogger log, LedgerRange ledgers, long missing, long mismatched);

    [LoggerMessage(LogLevel.Information, "Sealing of {Subject} has started. The archive is now in storage format 2")]
    public static partial void SealingStarted(this ILogger log, string subject);

    [LoggerMessage(LogLevel.Warning, "The {Subject} stay in tables, and are not sealed: {Reason}")]
    public static partial void NotSealing(this ILogger log, string subject, string reason);

    [LoggerMessage(LogLevel.Warning, "Sealing {Subject} failed, and goes on after the next tick: {Cause}")]
    public static partial void SealingFailed(this ILogger log, string subject, string cause, Exception? bug = null);

    [LoggerMessage(LogLevel.Warning, "The stored ledgers {Ledgers} were damaged, and have been replaced")]
    public static partial void DamageReplaced(this ILogger log, LedgerSet ledgers);

    [LoggerMessage(LogLevel.Error, "The stored ledgers {Ledgers} are damaged, and no RPC node has all their events")]
    public static partial void DamageStays(this ILogger log, LedgerSet ledgers);

    [LoggerMessage(LogLevel.Warning, "The replaced ledgers {Ledgers} have gained events, which the counts may lack")]
    public static partial void NotRecounted(this ILogger log, LedgerSet ledgers);

    public static void SealingChanged(this ILogger log, Commit before, Commit after, string subject)
    {
        if (after.Sealing.IsStarted && !before.Sealing.IsStarted)
        {
            log.SealingStarted(subject);
        }

        if (after.Sealing.Problem is { } problem && before.Sealing.Problem is null)
        {
            log.NotSealing(subject, problem);
        }
    }

    public static void Mended(this ILogger log, LedgerSet replaced, LedgerSet damaged)
    {
        if (!replaced.IsEmpty)
        {
            log.DamageReplaced(replaced);
        }

        if (!damaged.IsEmpty)
        {
            log.DamageStays(damaged);
        }
    }
}
