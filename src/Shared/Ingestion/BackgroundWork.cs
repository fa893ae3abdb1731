using Ingestor.Archive.Commits;

namespace Ingestor.Ingestion;

/// <summary>
/// Runs a follower's work off the caller's thread and never twice at once. Wakes during a run make one more run, with
/// the last commit.
/// </summary>
/// <param name="work">Is cancelled when its time is up, and must then be able to go on at the next wake.</param>
/// <param name="failed">Is told of every failure, and of running out of time, unless the app is stopping.</param>
internal sealed class BackgroundWork(
    Func<Commit, CancellationToken, Task> work,
    Action<Exception> failed,
    FollowerOptions options,
    CancellationToken stopping
)
{
    private readonly Lock gate = new();
    private Commit? due;
    private bool isRunning;

    /// <summary>Completes when all that has been woken so far is done. It never throws.</summary>
    public Task Settled { get; private set; } = Task.CompletedTask;

    public void Wake(Commit commit)
    {
        lock (gate)
        {
            due = commit;
            if (!isRunning)
            {
                isRunning = true;
                Settled = Task.Run(RunAsync, CancellationToken.None);
            }
        }
    }

    private async Task RunAsync()
    {
        while (Take() is { } commit)
        {
            using var limit = CancellationTokenSource.CreateLinkedTokenSource(stopping);
            limit.CancelAfter(options.LongestFetch);
            try
            {
                await work(commit, limit.Token);
            }
            catch (Exception failure)
            {
                if (!stopping.IsCancellationRequested)
                {
                    failed(limit.IsCancellationRequested ? new TimeoutException("it ran out of time") : failure);
                }
            }
        }
    }

    private Commit? Take()
    {
        lock (gate)
        {
            var next = stopping.IsCancellationRequested ? null : due;
            due = null;
            isRunning = next is not null;
            return next;
        }
    }
}
