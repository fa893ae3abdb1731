using Ingestor.History;

namespace Ingestor.Functions.History;

/// <summary>Reads the units of a backfill. Azure runs it on instances of its own, more as the queue grows.</summary>
internal sealed class HistoryFunctions(HistoryWorker worker)
{
    /// <summary><see cref="HistoryTrigger"/> replaces the queue's name by that of this archive.</summary>
    [Function(nameof(ReadHistory))]
    public Task ReadHistory([QueueTrigger("soroban-history")] string message, CancellationToken cancel) =>
        worker.TakeAsync(message, cancel);
}
