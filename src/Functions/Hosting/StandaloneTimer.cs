using Ingestor.Functions.Ingestion;
using Ingestor.Ingestion;
using Ingestor.Settings;
using Microsoft.Extensions.Hosting;

namespace Ingestor.Functions.Hosting;

/// <summary>
/// Fires the timer function. Like the Functions host, it skips the times that pass while the function runs.
/// </summary>
internal sealed class StandaloneTimer(IngestorSettings settings, TickRunner ticks) : BackgroundService
{
    private static readonly TimeSpan LongestSleep = TimeSpan.FromHours(1);

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        var function = new PollFunction(ticks);
        while (!stoppingToken.IsCancellationRequested)
        {
            var due = settings.Schedule.GetNextOccurrence(DateTime.UtcNow);
            while (due - DateTime.UtcNow is { Ticks: > 0 } rest)
            {
                await Task.Delay(
                    rest < LongestSleep ? rest + TimeSpan.FromMilliseconds(1) : LongestSleep,
                    stoppingToken
                );
            }

            await function.Poll(new TimerInfo(), stoppingToken);
        }
    }
}
