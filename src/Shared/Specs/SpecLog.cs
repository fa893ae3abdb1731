using Microsoft.Extensions.Logging;

namespace Ingestor.Specs;

internal static partial class SpecLog
{
    [LoggerMessage(
        Message = "Contract specs could not be fetched, and will be tried again. Events are still stored. {Cause}"
    )]
    public static partial void SpecsFailed(this ILogger log, LogLevel level, string cause, Exception? bug);

    [LoggerMessage(
        LogLevel.Warning,
        "getLedgerEntries has failed or lagged for {Minutes} minutes. Handlers and webhooks go on without the specs that are missing, but those that filter by event or a named field keep waiting"
    )]
    public static partial void WaitIsOver(this ILogger log, double minutes);

    [LoggerMessage(
        LogLevel.Warning,
        "The archive has no room for the specs of {Contracts} more contracts. Their events are stored, and only token events are named"
    )]
    public static partial void BucketIsFull(this ILogger log, int contracts);
}
