using Ingestor.Archive.Storage;
using Ingestor.Sources.Rpc;
using Microsoft.Extensions.Logging;

namespace Ingestor.Specs;

/// <summary>When specs are tried again after a failure, and for how long consumers wait for them.</summary>
internal sealed class SpecRetries(TimeProvider time, ILogger log)
{
    private static readonly TimeSpan LongestWait = TimeSpan.FromMinutes(5);
    private static readonly TimeSpan LongestPause = TimeSpan.FromMinutes(2);
    private static readonly TimeSpan PauseWithoutMethod = TimeSpan.FromHours(1);

    private DateTimeOffset pausedUntil;
    private int failures;
    private Delay? delay;

    /// <summary>Whether the nodes have said that they lack the method.</summary>
    public bool IsUnsupported { get; private set; }

    public bool IsPaused => time.GetUtcNow() < pausedUntil;

    /// <summary>
    /// False if no node serves specs, and once they have been delayed for too long. An outage so holds consumers up
    /// once, and not for each event.
    /// </summary>
    /// <param name="isTrying">Whether an attempt is under way. The one that outlasts the limit is still heard.</param>
    public bool IsWorthWaiting(bool isTrying)
    {
        if (delay is not { } current)
        {
            return !IsUnsupported;
        }

        var delayedUntil = isTrying ? current.LastAttempt : time.GetUtcNow();
        return !IsUnsupported && delayedUntil - current.Since < LongestWait;
    }

    /// <param name="behindAt">If the nodes are behind the archive, the last ledger that they speak for.</param>
    public void Succeeded(uint? behindAt, uint frontier)
    {
        failures = 0;
        IsUnsupported = false;

        // A node that is always a little behind delays each ledger a little.
        if (behindAt is null || behindAt >= delay?.Frontier)
        {
            delay = null;
        }

        if (behindAt is not null)
        {
            NoteDelay(frontier);
        }
    }

    public void Failed(Exception failure, uint frontier)
    {
        IsUnsupported = failure is RpcException { Code: RpcErrors.MethodNotFound };
        if (IsUnsupported)
        {
            pausedUntil = time.GetUtcNow() + PauseWithoutMethod;
            return;
        }

        var seconds = Math.Min(Math.Pow(2, failures), LongestPause.TotalSeconds);
        pausedUntil = time.GetUtcNow() + TimeSpan.FromSeconds(seconds);
        failures++;
        NoteDelay(frontier);

        // A single failure mends itself within a second or two.
        var level = failures > 1 ? LogLevel.Warning : LogLevel.Debug;
        var bug = failure is RpcException or StorageException or TimeoutException ? null : failure;
        log.SpecsFailed(level, failure.Message, bug);
    }

    private void NoteDelay(uint frontier)
    {
        var now = time.GetUtcNow();
        var earlier = delay ?? new(now, now, frontier);
        var limit = earlier.Since + LongestWait;
        if (earlier.LastAttempt < limit && now >= limit)
        {
            log.WaitIsOver(LongestWait.TotalMinutes);
        }

        delay = earlier with { LastAttempt = now };
    }

    /// <param name="Frontier">The archive's frontier when the delay began.</param>
    private sealed record Delay(DateTimeOffset Since, DateTimeOffset LastAttempt, uint Frontier);
}
