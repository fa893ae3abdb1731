using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Storage;
using NCrontab;

namespace Ingestor.Ingestion;

/// <summary>Runs the followers on commits from storage, for an instance that does not poll.</summary>
internal sealed class CommitWatcher(
    ArchiveStore store,
    FollowerRunner followers,
    CrontabSchedule schedule,
    TimeProvider time
)
{
    private static readonly TimeSpan ReadPeriod = TimeSpan.FromSeconds(1);

    // Most polls commit within the second that an invocation is billed for anyway.
    private static readonly TimeSpan FirstWaits = TimeSpan.FromSeconds(0.4);

    // The longest that a poll usually takes, and what is left of a short period for the followers.
    private static readonly TimeSpan LongestPoll = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan LeastTimeToFollow = TimeSpan.FromSeconds(2.5);

    /// <summary>
    /// Waits for the poll that fired at the same instant. Without that, consumers would always be a whole
    /// period behind. <c>null</c> if storage fails.
    /// </summary>
    public async Task<Commit?> ReadAfterPollAsync(CancellationToken cancel)
    {
        // Heartbeats count whole seconds, and two instances' timers are not exactly in step.
        var firedAt = time.GetUtcNow().ToUnixTimeSeconds() - 1;
        var deadline = new Deadline(time, LongestWaitForPoll());
        for (var reads = 1; ; reads++)
        {
            var wait = reads <= 2 ? FirstWaits : ReadPeriod;
            await Task.Delay(wait, time, cancel).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            var commit = await ReadAsync(cancel);
            if (commit is null || commit.Heartbeat.PolledAt >= firedAt || deadline.HasPassed)
            {
                return commit;
            }
        }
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

    private TimeSpan LongestWaitForPoll()
    {
        var next = schedule.GetNextOccurrence(time.GetUtcNow().UtcDateTime);
        var period = schedule.GetNextOccurrence(next) - next;
        var affordable = period - LeastTimeToFollow;
        return affordable < LongestPoll ? affordable : LongestPoll;
    }

    private async Task<bool> EndsSoonAsync(Task run)
    {
        await run.WaitAsync(ReadPeriod, time).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return run.IsCompleted;
    }
}
