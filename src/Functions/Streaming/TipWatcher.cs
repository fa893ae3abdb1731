using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Storage;
using Ingestor.Queries;
using Microsoft.Extensions.Logging;

namespace Ingestor.Functions.Streaming;

/// <summary>What the last poll found.</summary>
/// <param name="Commit">The last that could be read, if any.</param>
/// <param name="Failure">Why the last poll failed, if it did.</param>
/// <param name="Outdated">Completes when a poll finds something else.</param>
internal sealed record Tip(Commit? Commit, string? Failure, Task Outdated);

/// <summary>
/// The one poll of the commit row that serves all of an instance's listeners. It runs only while there are any.
/// </summary>
internal sealed partial class TipWatcher
{
    private readonly ArchiveStore store;
    private readonly StreamOptions options;
    private readonly ILogger log;
    private readonly Lock gate = new();
    private TaskCompletionSource outdated = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private volatile Tip current;
    private int listeners;
    private bool isPolling;

    public TipWatcher(ArchiveStore store, StreamOptions options, ILogger<TipWatcher> log)
    {
        this.store = store;
        this.options = options;
        this.log = log;
        Window = new TipWindow(store);
        current = new(null, null, outdated.Task);
    }

    public Tip Current => current;

    public TipWindow Window { get; }

    public int Listeners => Volatile.Read(ref listeners);

    /// <summary>Keeps the poll going for as long as a listener runs.</summary>
    public async Task WatchDuringAsync(Func<Task> listen)
    {
        lock (gate)
        {
            listeners++;
            if (!isPolling)
            {
                isPolling = true;

                // The poll outlives this request, so it must not join its trace or its log scope.
                using var detached = ExecutionContext.SuppressFlow();
                _ = Task.Run(PollAsync);
            }
        }

        try
        {
            await listen();
        }
        finally
        {
            lock (gate)
            {
                listeners--;
            }
        }
    }

    private async Task PollAsync()
    {
        using var timer = new PeriodicTimer(options.Poll);
        while (await timer.WaitForNextTickAsync() && !StopIfUnheard())
        {
            try
            {
                Publish(await store.Commits.ReadAsync(CancellationToken.None), failure: null);
            }
            catch (Exception failure)
            {
                var cause = failure is StorageException ? failure.Message : "internal server error";
                if (current.Failure is null)
                {
                    PollFailed(log, cause, failure is StorageException ? null : failure);
                }

                Publish(current.Commit, cause);
            }
        }
    }

    private bool StopIfUnheard()
    {
        lock (gate)
        {
            if (listeners == 0)
            {
                Window.Clear();
                Publish(commit: null, failure: null);
                isPolling = false;
            }

            return !isPolling;
        }
    }

    private void Publish(Commit? commit, string? failure)
    {
        if (commit?.ETag != current.Commit?.ETag || failure != current.Failure)
        {
            var previous = outdated;
            outdated = new(TaskCreationOptions.RunContinuationsAsynchronously);
            current = new(commit, failure, outdated.Task);
            previous.SetResult();
        }
    }

    [LoggerMessage(LogLevel.Warning, "Stream listeners are waiting, because the archive cannot be read: {Cause}")]
    private static partial void PollFailed(ILogger log, string cause, Exception? unexpected);
}
