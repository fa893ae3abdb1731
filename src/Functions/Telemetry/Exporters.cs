using System.Runtime.CompilerServices;
using Azure.Monitor.OpenTelemetry.Exporter;
using Microsoft.Extensions.DependencyInjection;
using OpenTelemetry;
using OpenTelemetry.Metrics;
using OpenTelemetry.Resources;
using OpenTelemetry.Trace;

namespace Ingestor.Functions.Telemetry;

/// <summary>
/// Sends traces and metrics on. Each library is named in a method of its own, so that it is loaded only when it is
/// configured.
/// </summary>
internal static class Exporters
{
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static IServiceCollection AddTo(IServiceCollection services, ExportSettings settings)
    {
        // Only the app's own spans: those of HttpClient and the storage client hold whole URLs, and with them keys.
        var telemetry = services
            .AddSingleton<ExportedIngestionMetrics>()
            .AddOpenTelemetry()
            .ConfigureResource(resource =>
                resource
                    .AddService("soroban-event-ingestor", serviceVersion: Diagnostics.Version)
                    .AddEnvironmentVariableDetector()
            )
            .WithTracing(traces => traces.AddSource(Diagnostics.SourceName))
            .WithMetrics(metrics =>
                metrics.AddMeter(Diagnostics.SourceName).AddInstrumentation<ExportedIngestionMetrics>()
            );
        if (settings.ToOtlp)
        {
            AddOtlp(telemetry);
        }

        if (settings.ApplicationInsights is not null)
        {
            AddApplicationInsights(telemetry, settings);
        }

        return services;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void AddOtlp(OpenTelemetryBuilder telemetry) =>
        telemetry.WithTracing(traces => traces.AddOtlpExporter()).WithMetrics(metrics => metrics.AddOtlpExporter());

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void AddApplicationInsights(OpenTelemetryBuilder telemetry, ExportSettings settings)
    {
        telemetry
            .WithTracing(traces => traces.AddAzureMonitorTraceExporter(Configure))
            .WithMetrics(metrics => metrics.AddAzureMonitorMetricExporter(Configure));

        // This exporter brings its own sampler. Its default, five traces a second, would keep every tick.
        void Configure(AzureMonitorExporterOptions options)
        {
            options.ConnectionString = settings.ApplicationInsights;
            options.SamplingRatio = (float)settings.SamplingRatio;
            options.TracesPerSecond = null;
            options.EnableLiveMetrics = false;
            options.EnablePerformanceCounters = false;
        }
    }
}
