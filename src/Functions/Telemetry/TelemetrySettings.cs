using System.Text.RegularExpressions;
using Ingestor.Settings;
using Microsoft.Extensions.Logging;

namespace Ingestor.Functions.Telemetry;

/// <summary>Metrics, logs, and where traces and metrics are sent.</summary>
/// <param name="LogLevel">That of the app's own logs. Libraries are heard from warnings up.</param>
internal sealed partial record TelemetrySettings(
    string MetricsPrefix,
    bool LogsAsJson,
    LogLevel LogLevel,
    ExportSettings Export
)
{
    public static TelemetrySettings Read(SettingsReader settings) =>
        new(
            settings.Read("METRICS_PREFIX", "soroban_ingestor", ParsePrefix),
            settings.Read("LOG_FORMAT", false, text => text.ToUpperInvariant() switch
                {
                    "TEXT" => false,
                    "JSON" => true,
                    _ => throw new FormatException("it must be text or json"),
                }),
            settings.Read("LOG_LEVEL", LogLevel.Information, text => text.ToUpperInvariant() switch
                {
                    "DEBUG" or "TRACE" => LogLevel.Debug,
                    "INFO" or "INFORMATION" => LogLevel.Information,
                    "WARN" or "WARNING" => LogLevel.Warning,
                    "ERROR" => LogLevel.Error,
                    _ => throw new FormatException("it must be debug, information, warning or error"),
                }),
            new ExportSettings(settings)
        );

    private static string ParsePrefix(string text) =>
        text.TrimEnd('_') is var prefix && Prefix().IsMatch(prefix)
            ? prefix
            : throw new FormatException(
                "a metric's name takes only letters, digits and _; start with a letter, as in soroban_pulse, and use at most 60"
            );

    [GeneratedRegex(@"^[A-Za-z][A-Za-z0-9_]{0,59}\z")]
    private static partial Regex Prefix();
}
