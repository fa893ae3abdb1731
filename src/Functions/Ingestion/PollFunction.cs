using Ingestor.Ingestion;
using Ingestor.Settings;

namespace Ingestor.Functions.Ingestion;

internal sealed class PollFunction(TickRunner ticks)
{
    [Function("Poll")]
    public Task Poll([TimerTrigger($"%{ScheduleSettings.Name}%")] TimerInfo timer, CancellationToken cancel) =>
        ticks.RunQuietlyAsync(cancel);
}
