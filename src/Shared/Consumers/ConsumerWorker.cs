using System.Text;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Storage;
using Ingestor.Consumers.Storage;
using Ingestor.Consumers.Webhooks;
using Ingestor.Ingestion;
using Ingestor.Queries;
using Microsoft.Extensions.Logging;

namespace Ingestor.Consumers;

/// <summary>
/// What handlers and webhooks have in common: finding the cursor, heeding another instance's lease, and backing off
/// after a failure.
/// </summary>
internal sealed class ConsumerWorker(
    Consumer consumer,
    IServiceProvider services,
    EventReader reader,
    WebhookSender sender,
    TimeProvider time,
    ILogger<ConsumerWorker> log
)
{
    private const int MaxErrorLength = 500;

    // The backoffs before this many failures add up to two minutes, which is more than a receiver's restart.
    private const int FailuresWhenStuck = 8;

    private static readonly TimeSpan LongestBackoff = TimeSpan.FromMinutes(5);

    private readonly ConsumerStore store = new(reader.Store, consumer.Name);
    private ConsumerRun? run;
    private (Guid Archive, uint Frontier, long Replays)? loadedAt;
    private DateTimeOffset? notBefore;
    private int unrecordedFailures;

    public static TimeSpan FirstBackoff { get; } = TimeSpan.FromSeconds(1);

    public static TimeSpan BackoffAfter(int failures) =>
        Shorter(FirstBackoff * Math.Pow(2, Math.Min(failures - 1, 20)), LongestBackoff);

    /// <summary>
    /// Does a piece of work. Returns how soon there is more to do under this commit, or <c>null</c> if there is
    /// nothing. It does not throw.
    /// </summary>
    public async Task<TimeSpan?> StepAsync(Commit commit, Func<bool> shouldRest, CancellationToken cancel)
    {
        try
        {
            var pause = commit.IsNetworkKnown ? await TryStepAsync(commit, shouldRest, cancel) : null;
            unrecordedFailures = 0;
            return pause;
        }
        catch (Exception) when (cancel.IsCancellationRequested)
        {
            return null;
        }
        catch (StepCutShortException)
        {
            run = null;
            return TimeSpan.Zero;
        }
        catch (CursorMovedException)
        {
            // The pause leaves the work to the instance that won.
            run = null;
            return FirstBackoff;
        }
        catch (Exception failure)
        {
            return await BackOffAsync(failure, cancel);
        }
    }

    private static TimeSpan Shorter(TimeSpan left, TimeSpan right) => left < right ? left : right;

    private async Task<TimeSpan?> TryStepAsync(Commit commit, Func<bool> shouldRest, CancellationToken cancel)
    {
        var isLeased = notBefore is not null && run?.Cursor.Sender is not null;
        if (
            run is null
            || loadedAt != (commit.ArchiveId, commit.Frontier, commit.Replays)
            || isLeased
            || notBefore <= time.GetUtcNow()
        )
        {
            await LoadAsync(commit, cancel);
        }

        if (run is null)
        {
            return null;
        }

        if (notBefore - time.GetUtcNow() is { Ticks: > 0 } rest)
        {
            // The instance that holds a lease goes on by itself.
            return run.Cursor.Sender is null ? rest : null;
        }

        notBefore = null;
        return await run.StepAsync(commit, shouldRest, cancel) ? TimeSpan.Zero : null;
    }

    private async Task LoadAsync(Commit commit, CancellationToken cancel)
    {
        var cursor = await ConsumerStart.ReadOrCreateAsync(consumer, reader, commit, cancel);
        if (cursor?.ETag != run?.Cursor.ETag)
        {
            notBefore = cursor is null ? null : NotBefore(cursor);
            run = cursor is null ? null : consumer.Resume(services, cursor);
        }

        loadedAt = (commit.ArchiveId, commit.Frontier, commit.Replays);
    }

    /// <summary>When a stored lease or backoff ends. The bounds keep another's wrong clock from mattering.</summary>
    private DateTimeOffset? NotBefore(ConsumerCursor cursor)
    {
        if (cursor.NotBefore is not { } until)
        {
            return null;
        }

        var now = time.GetUtcNow();
        if (cursor.Sender is { } holder)
        {
            return holder == sender.Id ? null : now + Shorter(until - now, WebhookRun.Lease);
        }

        // A new process tries at once, since a restart is how a mended handler or URL arrives.
        return loadedAt is null ? null : now + Shorter(until - now, LongestBackoff);
    }

    /// <summary>
    /// Stores the error for status. Only the consumer's own failures hold it back: after one of storage, the next tick
    /// shows that storage is back.
    /// </summary>
    private async Task<TimeSpan> BackOffAsync(Exception failure, CancellationToken cancel)
    {
        var cursor = run?.Cursor;
        run = null;
        var isStorage = failure is StorageException;
        var failures = isStorage || cursor is null ? ++unrecordedFailures : cursor.Failures + 1;
        var pause = BackoffAfter(failures);
        var error = Describe(failure);
        log.ConsumerFailed(consumer.Name, pause.TotalSeconds, error, WorthATrace(failure));
        if (failures >= FailuresWhenStuck)
        {
            log.ConsumerStuck(consumer.Name, failures);
        }

        if (cursor is not null)
        {
            var failed = cursor with { Error = error, Sender = null, NotBefore = null };
            if (!isStorage)
            {
                failed = failed with { Failures = failures, NotBefore = time.GetUtcNow() + pause };
            }

            await TryRecordAsync(failed, cancel);
        }

        return pause;
    }

    private async Task TryRecordAsync(ConsumerCursor failed, CancellationToken cancel)
    {
        try
        {
            run = consumer.Resume(services, await store.SaveAsync(failed, [], cancel));
            notBefore = run.Cursor.NotBefore;
        }
        catch (Exception unrecorded) when (unrecorded is StorageException || cancel.IsCancellationRequested)
        {
            // The next attempt starts from whatever is stored.
        }
    }

    private static string Describe(Exception failure)
    {
        var isSafeToShow = failure is ConsumerException or StorageException;
        var error = isSafeToShow ? failure.Message : $"internal error: {failure.GetType().Name}";
        return string.Concat(
            error.EnumerateRunes().Take(MaxErrorLength).Select(rune => Rune.IsControl(rune) ? new(' ') : rune)
        );
    }

    private static Exception? WorthATrace(Exception failure) =>
        failure switch
        {
            StorageException => null,
            ConsumerException => failure.InnerException,
            _ => failure,
        };
}
