using Ingestor.Functions.Telemetry;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Console;

namespace Ingestor.Functions.Hosting;

/// <summary>What is logged, and how a line looks on the console.</summary>
internal static class AppLogging
{
    public static bool Shows(this TelemetrySettings settings, string? category, LogLevel level) =>
        level >= settings.LogLevel
        && (level >= LogLevel.Warning || category?.StartsWith("Ingestor", StringComparison.Ordinal) == true);

    /// <summary>One line for each entry, also for one with a stack trace or with text from the chain.</summary>
    public static ILoggingBuilder AddConsoleLines(
        this ILoggingBuilder logging,
        TelemetrySettings settings,
        Action<SimpleConsoleFormatterOptions> text
    ) =>
        settings.LogsAsJson
            ? logging.AddJsonConsole(json =>
                (json.TimestampFormat, json.UseUtcTimestamp) = ("yyyy-MM-ddTHH:mm:ss.fffZ", true)
            )
            : logging.AddSimpleConsole(console =>
            {
                console.SingleLine = true;
                text(console);
            });
}
