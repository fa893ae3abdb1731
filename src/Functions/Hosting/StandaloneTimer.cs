using Ingestor.Ingestion;
using Microsoft.Extensions.Hosting;
using NCrontab;

namespace Ingestor.Functions.Hosting;

/// <summary>
/// Stands in for both timer functions. In one process the followers can have each commit straight from its tick.
/// </summary>
internal sealed class StandaloneTimer(CrontabSchedule schedule, TickRunner ticks) : BackgroundService
{
    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        while (await schedule.WaitForNextAsync(stoppingToken))
        {
            // Nothing freezes this process, so a backlog need not wait for the schedule.
            Progress progress;
            do
            {
                progress = await ticks.PollAndFollowAsync(stoppingToken);
            } while (progress == Progress.Paused && !stoppingToken.IsCancellationRequested);
        }
    }
}
