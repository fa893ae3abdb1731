using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Storage;

namespace Ingestor.Ingestion;

/// <summary>Runs the followers on commits from storage, for an instance that does not poll.</summary>
internal sealed class CommitWatcher(ArchiveStore store, FollowerRunner followers, TimeProvider time)
{
    private static readonly TimeSpan ReadPeriod = TimeSpan.FromSeconds(1);

    // Most polls commit within the second that an invocation is billed for anyway.
    private static readonly TimeSpan[] WaitsForPoll =
    [
        TimeSpan.FromSeconds(0.4),
        TimeSpan.FromSeconds(0.4),
        TimeSpan.FromSeconds(1),
        TimeSpan.FromSeconds(1),
    ];

    /// <summary>
    /// Waits a little for the poll that fired at the same instant. Without that, consumers would always be a whole
    /// period behind. <c>null</c> if storage fails.
    /// </summary>
    public async Task<Commit?> ReadAfterPollAsync(CancellationToken cancel)
    {
        // Heartbeats count whole seconds, and two instances' timers are not exactly in step.
        var firedAt = time.GetUtcNow().ToUnixTimeSeconds() - 1;
        Commit? commit = null;
        foreach (var wait in WaitsForPoll)
        {
            await Task.Delay(wait, time, cancel).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            commit = await ReadAsync(cancel);
            if (commit is null || commit.Heartbeat.PolledAt >= firedAt)
            {
                break;
            }
        }

        return commit;
    }

    /// <summary><c>null</c> if storage fails, which is for the poll to report.</summary>
    public async Task<Commit?> ReadAsync(CancellationToken cancel)
    {
        try
        {
            return await store.Commits.ReadAsync(cancel);
        }
        catch (Exception failure) when (failure is StorageException || cancel.IsCancellationRequested)
        {
            return null;
        }
    }

    /// <summary>Runs the followers, and passes them each commit that is stored meanwhile.</summary>
    public async Task FollowAsync(Commit commit, CancellationToken finish)
    {
        var run = followers.RunAsync(commit, finish);
        while (!await EndsSoonAsync(run))
        {
            if (await ReadAsync(finish) is { } next && next.ETag != commit.ETag)
            {
                commit = next;
                followers.PassOn(commit);
            }
        }
    }

    private async Task<bool> EndsSoonAsync(Task run)
    {
        await run.WaitAsync(ReadPeriod, time).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return run.IsCompleted;
    }
}
