using NCrontab;

namespace Ingestor.Ingestion;

internal static class Schedules
{
    private static readonly TimeSpan LongestSleep = TimeSpan.FromHours(1);

    // Timers round down.
    private static readonly TimeSpan Margin = TimeSpan.FromMilliseconds(1);

    /// <summary>Waits for the schedule's next time. Returns false if it is cancelled first.</summary>
    public static async Task<bool> WaitForNextAsync(this CrontabSchedule schedule, CancellationToken cancel)
    {
        var due = schedule.GetNextOccurrence(DateTime.UtcNow);
        while (!cancel.IsCancellationRequested && due - DateTime.UtcNow is { Ticks: > 0 } rest)
        {
            var sleep = rest < LongestSleep ? rest + Margin : LongestSleep;
            await Task.Delay(sleep, cancel).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        return !cancel.IsCancellationRequested;
    }
}
