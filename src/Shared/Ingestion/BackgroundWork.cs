using Ingestor.Archive.Commits;

namespace Ingestor.Ingestion;

/// <summary>
/// Runs a follower's work off the caller's thread and never twice at once. Wakes during a run make one more run, with
/// the last commit.
/// </summary>
/// <param name="work">Is cancelled after two minutes, and must then be able to go on at the next wake.</param>
/// <param name="failed">Is told of every exception but those that cancelling causes.</param>
internal sealed class BackgroundWork(
    Func<Commit, CancellationToken, Task> work,
    Action<Exception> failed,
    CancellationToken stopping
)
{
    // An invocation waits for the work, however long the history that it has to get through.
    private static readonly TimeSpan LongestRun = TimeSpan.FromMinutes(2);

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
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(stopping);
        limit.CancelAfter(LongestRun);
        while (Take(limit.Token) is { } commit)
        {
            try
            {
                await work(commit, limit.Token);
            }
            catch (Exception failure)
            {
                if (!limit.IsCancellationRequested)
                {
                    failed(failure);
                }
            }
        }
    }

    private Commit? Take(CancellationToken limit)
    {
        lock (gate)
        {
            var next = limit.IsCancellationRequested ? null : due;
            due = null;
            isRunning = next is not null;
            return next;
        }
    }
}
