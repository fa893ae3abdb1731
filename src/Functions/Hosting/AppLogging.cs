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
    )
    {
        if (settings.LogsAsJson)
        {
            return logging.AddJsonConsole(json =>
            {
                json.TimestampFormat = "yyyy-MM-ddTHH:mm:ss.fffZ";
                json.UseUtcTimestamp = true;
            });
        }

        return logging.AddSimpleConsole(console =>
        {
            console.SingleLine = true;
            text(console);
        });
    }
}
