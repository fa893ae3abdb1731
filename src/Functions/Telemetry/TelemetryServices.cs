using System.Diagnostics.Metrics;
using Microsoft.Extensions.DependencyInjection;

namespace Ingestor.Functions.Telemetry;

internal static class TelemetryServices
{
    public static IServiceCollection AddTelemetry(this IServiceCollection services, TelemetrySettings settings)
    {
        services
            .AddSingleton(settings)
            .AddSingleton(_ => new Meter(Diagnostics.SourceName, Diagnostics.Version))
            .AddSingleton<RequestMetrics>()
            .AddSingleton<IngestionMetrics>()
            .AddSingleton<IMetricSource>(provider => provider.GetRequiredService<IngestionMetrics>())
            .AddSingleton<IMetricSource>(provider => provider.GetRequiredService<RequestMetrics>());
        return settings.Export is { ToOtlp: false, ApplicationInsights: null }
            ? services
            : Exporters.AddTo(services, settings.Export);
    }
}
