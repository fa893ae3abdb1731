using Ingestor.Archive;
using Ingestor.Archive.Storage;
using Ingestor.Sources;
using Ingestor.Sources.History;
using Microsoft.Extensions.Logging;

namespace Ingestor.History;

/// <summary>Claims a unit, keeps the claim alive while it is read, and gives back what is left. One at a time.</summary>
internal sealed class UnitRunner(
    ArchiveStore store,
    BoardStore boards,
    UnitReader reader,
    UnitSender sender,
    TimeProvider time,
    ILogger<UnitRunner> log
) : IDisposable
{
    // Then the unit becomes a gap, so that it does not stay pending for ever.
    private const int MaxFailures = 10;

    private static readonly TimeSpan HeartbeatPeriod = UnitPlanner.Silence / 4;
    private static readonly TimeSpan ReleaseTimeout = TimeSpan.FromSeconds(3);
    private static readonly TimeSpan OutageRetryDelay = TimeSpan.FromSeconds(10);

    private readonly SemaphoreSlim oneAtATime = new(1);

    /// <summary>Returns whether there was a unit, and it went well.</summary>
    public async Task<bool> TryRunAsync(Func<bool> shouldPause, CancellationToken cancel)
    {
        // Whoever is at it goes on to the next unit.
        if (!await oneAtATime.WaitAsync(TimeSpan.Zero, cancel))
        {
            return false;
        }

        try
        {
            if ((await store.Commits.ReadFreshAsync(cancel)).Heartbeat.HaltReason is not null)
            {
                return false;
            }

            var claim = Guid.NewGuid();
            var board = await boards.UpdateAsync(board => Claimed(board, claim), cancel);
            if (board.UnitOf(claim) is not { } unit || !await TryReadAsync(unit, shouldPause, cancel))
            {
                return false;
            }

            await sender.SendAsync(retriesGaps: false, cancel);
            return true;
        }
        finally
        {
            oneAtATime.Release();
        }
    }

    public void Dispose() => oneAtATime.Dispose();

    // Nothing is known of a time in which nobody asked.
    private static DateTimeOffset SinceOf(SourceOutage? known, DateTimeOffset now) =>
        known is not null && now - known.RetryAt < HistorySource.LongestOutage ? known.Since : now;

    // Then the trouble may be this worker's own, such as a folder that is not mounted.
    private static bool OthersGetOn(Board board, DateTimeOffset now) =>
        board.Units.Exists(unit => now - unit.Claim?.HeardAt <= UnitPlanner.Silence) || board.Pace.HasGrownLately(now);

    private Board Claimed(Board board, Guid claim)
    {
        var now = time.GetUtcNow();

        // One failure, such as a killed worker, does not cost a unit its place.
        var oldest = board
            .Units.Where(unit => unit.Claim is null)
            .MinBy(unit => (Math.Max(unit.Failures, 1), unit.From));
        if (oldest is null || board.UnitOf(claim) is not null || now < board.Outage?.RetryAt)
        {
            return board;
        }

        return board with
        {
            Units = board.Units.Replace(oldest, oldest with { Claim = new(claim, now) }),
            Pace = board.Pace.Plus(ledgers: 0, now),
        };
    }

    private async Task<bool> TryReadAsync(WorkUnit unit, Func<bool> shouldPause, CancellationToken cancel)
    {
        var claim = unit.Claim!.Id;
        using var reading = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        var heartbeat = KeepClaimAsync(claim, reading);
        var gotOnAt = time.GetTimestamp();
        string? failure = null;
        try
        {
            await (
                unit.Failures < MaxFailures
                    ? reader.ReadAsync(unit, AfterPart, reading.Token)
                    : reader.SkipAsync(unit, reading.Token)
            );
            return true;
        }
        catch (SourceException outage)
        {
            await NoteOutageAsync(claim, outage, cancel);
            return false;
        }
        catch (OperationCanceledException) when (reading.IsCancellationRequested)
        {
            var hasStalled = cancel.IsCancellationRequested && time.GetElapsedTime(gotOnAt) > UnitPlanner.Silence;
            failure = hasStalled ? WorkUnit.Stalled : null;
            return false;
        }
        catch (Exception other)
        {
            failure = other is StorageException ? other.Message : $"internal error: {other.GetType().Name}";
            throw;
        }
        finally
        {
            await reading.CancelAsync();
            await heartbeat.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            await ReleaseAsync(claim, failure).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        bool AfterPart()
        {
            gotOnAt = time.GetTimestamp();
            return shouldPause();
        }
    }

    /// <summary>Ends the reading if the unit has gone to another worker.</summary>
    private async Task KeepClaimAsync(Guid claim, CancellationTokenSource reading)
    {
        while (true)
        {
            await Task.Delay(HeartbeatPeriod, time, reading.Token);
            try
            {
                var board = await boards.UpdateAsync(
                    board => board.WithUnit(claim, unit => unit with { Claim = new(claim, time.GetUtcNow()) }),
                    reading.Token
                );
                if (board.UnitOf(claim) is null)
                {
                    await reading.CancelAsync();
                }
            }
            catch (StorageException)
            {
                // The reading meets the same trouble, or the next heartbeat is in time.
            }
        }
    }

    /// <summary>Also while the app is stopping. If it fails, the claim lapses by itself.</summary>
    private async Task ReleaseAsync(Guid claim, string? failure)
    {
        using var timeout = new CancellationTokenSource(ReleaseTimeout);
        var now = time.GetUtcNow();
        await boards.UpdateAsync(
            board => board.WithUnit(claim, Released) with { Failure = failure ?? board.Failure },
            timeout.Token
        );

        // One that has failed counts as sent, which gives it a rest.
        WorkUnit Released(WorkUnit unit) =>
            failure is null
                ? unit.Released(now)
                : unit.Released(now) with
                {
                    SentAt = now,
                    Failures = unit.Failures + 1,
                };
    }

    /// <summary>
    /// The claim ends in the same write, so the last of several workers that fail together finds no other.
    /// </summary>
    private async Task NoteOutageAsync(Guid claim, SourceException failure, CancellationToken cancel)
    {
        var now = time.GetUtcNow();
        var board = await boards.UpdateAsync(
            board =>
                board.WithUnit(claim, unit => unit.Released(now)) with
                {
                    Outage = new(failure.Message, SinceOf(board.Outage, now), now + OutageRetryDelay),
                },
            cancel
        );
        if (board.Outage!.Since == now)
        {
            log.HistoryFailed(failure.Message);
        }

        var hasWaitedEnough = failure.IsFinal || now - board.Outage.Since >= HistorySource.LongestOutage;
        if (hasWaitedEnough && failure is not NoHistoryException { OthersAnswer: true } && !OthersGetOn(board, now))
        {
            await reader.GiveUpAsync(failure.Message, cancel);
        }
    }
}
