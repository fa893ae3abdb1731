using Ingestor.Archive.Storage;
using Ingestor.Ingestion;
using Microsoft.Extensions.Logging;

namespace Ingestor.History;

/// <summary>What a message of the queue starts, on any instance.</summary>
/// <param name="runner"><c>null</c> without <c>HISTORY_URL</c>.</param>
internal sealed class HistoryWorker(UnitRunner? runner, TimeProvider time, ILogger<HistoryWorker> log)
{
    // A function gets ten minutes.
    private static readonly TimeSpan Budget = TimeSpan.FromMinutes(6);
    private static readonly TimeSpan Limit = TimeSpan.FromMinutes(8);

    private readonly OnceAMinute warnings = new(time);

    public bool IsEnabled => runner is not null;

    /// <summary>Reads the oldest unit that waits, if one does. It never throws: the timer sends again what is not done.</summary>
    /// <param name="message">It is only a hint that there is work, and names the ledgers for people.</param>
    public async Task TakeAsync(string message, CancellationToken cancel)
    {
        if (runner is null)
        {
            return;
        }

        using var span = Diagnostics
            .Source.StartActivity("history unit")
            ?.SetTag("message", message.Length <= 32 ? message : null);
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        limit.CancelAfter(Limit);
        var deadline = new Deadline(time, Budget);
        try
        {
            await runner.TryRunAsync(() => deadline.HasPassed, limit.Token);
        }
        catch (Exception failure)
        {
            if (!cancel.IsCancellationRequested)
            {
                warnings.Run(() => log.HistoryFailed(failure.Message, failure is StorageException ? null : failure));
            }
        }
    }
}
