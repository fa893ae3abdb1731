using Ingestor.Consumers;
using Ingestor.Queries;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Ingestor.Settings;

/// <summary>
/// Logs the doubts about the settings and the consumers' filters, which were read before there was a log.
/// </summary>
internal sealed partial class StartupWarnings(
    IngestorSettings settings,
    IEnumerable<Consumer> consumers,
    ILogger<StartupWarnings> log
) : IHostedService
{
    public Task StartAsync(CancellationToken cancellationToken)
    {
        // A handler is registered without the settings at hand.
        foreach (var consumer in consumers)
        {
            try
            {
                consumer.Query.RequireGroupsOf(settings.Watch);
            }
            catch (BadParameterException wrong)
            {
                throw new InvalidOperationException($"The filter of {consumer.Name} is wrong: {wrong.Message}.");
            }
        }

        var ofFilters =
            from consumer in consumers
            from filter in consumer.Query.AnyOf
            from warning in filter.Warnings ?? []
            select SettingsReader.OneLine($"The filter of {consumer.Name}: {warning}");
        foreach (var warning in settings.Warnings.Concat(ofFilters))
        {
            Doubt(log, warning);
        }

        return Task.CompletedTask;
    }

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    [LoggerMessage(LogLevel.Warning, "{Warning}")]
    private static partial void Doubt(ILogger log, string warning);
}
