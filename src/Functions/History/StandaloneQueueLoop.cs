using Ingestor.Archive.Storage;
using Ingestor.History;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Ingestor.Functions.History;

/// <summary>Stands in for the queue trigger: it gives the function one message at a time.</summary>
internal sealed partial class StandaloneQueueLoop(
    HistoryWorker worker,
    StorageAccount storage,
    ILogger<StandaloneQueueLoop> log
) : BackgroundService
{
    private static readonly TimeSpan WhenIdle = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan WithoutAccess = TimeSpan.FromMinutes(1);

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        if (!worker.IsEnabled)
        {
            return;
        }

        var functions = new HistoryFunctions(worker);
        while (!stoppingToken.IsCancellationRequested)
        {
            if (await TakeOrRestAsync(stoppingToken) is { } message)
            {
                await functions.ReadHistory(message, stoppingToken);
            }
        }
    }

    /// <summary>Looks once. With no message to return, it first rests until the next look is due, or this process sends one.</summary>
    private async Task<string?> TakeOrRestAsync(CancellationToken cancel)
    {
        var rest = WhenIdle;
        var ownMessage = storage.HistoryQueue.NextSend;
        try
        {
            if (await storage.HistoryQueue.TakeAsync(cancel) is { } message)
            {
                return message;
            }
        }
        catch (StorageException failure)
        {
            // The timer meets the same trouble when it sends, and reports it.
            LogNoLook(log, failure.Message);
            rest = failure is NoQueueAccessException ? WithoutAccess : WhenIdle;
        }

        await ownMessage.WaitAsync(rest, cancel).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return null;
    }

    [LoggerMessage(LogLevel.Debug, "The history queue could not be read: {Cause}")]
    private static partial void LogNoLook(ILogger log, string cause);
}
