using System.Text;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Storage;
using Ingestor.Consumers.Storage;
using Ingestor.Consumers.Webhooks;
using Ingestor.Queries;
using Microsoft.Extensions.Logging;

namespace Ingestor.Consumers;

/// <summary>
/// What handlers and webhooks have in common: finding the cursor, heeding another instance's lease, and backing off
/// after a failure.
/// </summary>
internal sealed partial class ConsumerWorker(
    Consumer consumer,
    IServiceProvider services,
    EventReader reader,
    WebhookSender sender,
    TimeProvider time,
    ILogger<ConsumerWorker> log
)
{
    private const int MaxErrorLength = 500;

    private static readonly TimeSpan FirstBackoff = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan LongestBackoff = TimeSpan.FromMinutes(5);

    private readonly ConsumerStore store = new(reader.Store, consumer.Name);
    private ConsumerRun? run;
    private (Guid Archive, uint Frontier, long Replays)? loadedAt;
    private DateTimeOffset? notBefore;
    private int unrecordedFailures;

    /// <summary>
    /// The commit from before this instance's first tick, which is the tip for a consumer that starts there.
    /// </summary>
    public Task<Commit>? BeforeFirstTick { get; set; }

    public static TimeSpan BackoffAfter(int failures) =>
        Shorter(FirstBackoff * Math.Pow(2, Math.Min(failures - 1, 20)), LongestBackoff);

    /// <summary>
    /// Does a piece of work. Returns when to come again even without a tick: at once, later, or never. It does not
    /// throw.
    /// </summary>
    public async Task<TimeSpan?> StepAsync(Commit commit, CancellationToken cancel)
    {
        try
        {
            var pause = !commit.HasNetwork ? null : await TryStepAsync(commit, cancel);
            unrecordedFailures = 0;
            return pause;
        }
        catch (Exception) when (cancel.IsCancellationRequested)
        {
            return null;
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

    private async Task<TimeSpan?> TryStepAsync(Commit commit, CancellationToken cancel)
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
            // A lease usually ends early.
            return run.Cursor.Sender is null ? rest : Shorter(rest, FirstBackoff);
        }

        notBefore = null;
        return await run.StepAsync(commit, cancel) ? TimeSpan.Zero : null;
    }

    private async Task LoadAsync(Commit commit, CancellationToken cancel)
    {
        var cursor = await store.ReadAsync(cancel);
        if (cursor?.Kind != consumer.Kind)
        {
            cursor = consumer.FirstLedger(reader, await StartingCommitAsync(commit)) is { } first
                ? await store.SaveAsync(
                    cursor?.Restarted(consumer.Kind, first) ?? new(consumer.Kind, first),
                    [],
                    cancel
                )
                : null;
        }

        if (cursor?.ETag != run?.Cursor.ETag)
        {
            // A new process tries at once, since a restart is how a mended handler or URL arrives. The bounds keep
            // another's wrong clock from mattering.
            var (now, isLeased) = (time.GetUtcNow(), cursor?.Sender is not null);
            var binds = isLeased ? cursor!.Sender != sender.Id : loadedAt is not null;
            notBefore =
                binds && cursor?.NotBefore is { } until
                    ? now + Shorter(until - now, isLeased ? WebhookRun.Lease : LongestBackoff)
                    : null;
            run = cursor is null ? null : consumer.Resume(services, cursor);
        }

        loadedAt = (commit.ArchiveId, commit.Frontier, commit.Replays);
    }

    private async Task<Commit> StartingCommitAsync(Commit commit)
    {
        await (BeforeFirstTick ?? Task.CompletedTask).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return
            BeforeFirstTick is { IsCompletedSuccessfully: true, Result: { HasNetwork: true } before }
            && before.ArchiveId == commit.ArchiveId
            ? before
            : commit;
    }

    /// <summary>
    /// Stores the error for status. Only the consumer's own failures hold it back: after one of storage, the next tick
    /// shows that storage is back.
    /// </summary>
    private async Task<TimeSpan> BackOffAsync(Exception failure, CancellationToken cancel)
    {
        var (cursor, isStorage) = (run?.Cursor, failure is StorageException);
        var error = failure is ConsumerException or StorageException
            ? failure.Message
            : $"internal error: {failure.GetType().Name}";
        error = string.Concat(
            error.EnumerateRunes().Take(MaxErrorLength).Select(rune => Rune.IsControl(rune) ? new(' ') : rune)
        );
        var failures = isStorage || cursor is null ? ++unrecordedFailures : cursor.Failures + 1;
        var pause = BackoffAfter(failures);
        Failed(
            consumer.Name,
            pause.TotalSeconds,
            error,
            isStorage ? null
                : failure is ConsumerException ? failure.InnerException
                : failure
        );
        run = null;
        try
        {
            if (cursor is not null)
            {
                var failed = isStorage
                    ? cursor with
                    {
                        NotBefore = null,
                    }
                    : cursor with
                    {
                        Failures = failures,
                        NotBefore = time.GetUtcNow() + pause,
                    };
                run = consumer.Resume(
                    services,
                    await store.SaveAsync(failed with { Error = error, Sender = null }, [], cancel)
                );
                notBefore = run.Cursor.NotBefore;
            }
        }
        catch (Exception unrecorded) when (unrecorded is StorageException || cancel.IsCancellationRequested)
        {
            // The next attempt starts from whatever is stored.
        }

        return pause;
    }

    [LoggerMessage(LogLevel.Warning, "Consumer {Consumer} failed, and is tried again in {Seconds} s: {Cause}")]
    private partial void Failed(string consumer, double seconds, string cause, Exception? failure);
}
