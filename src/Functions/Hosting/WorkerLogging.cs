using Ingestor.Functions.Telemetry;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Console;

namespace Ingestor.Functions.Hosting;

/// <summary>
/// The Functions host drops what a worker logs outside a running invocation, as at start-up, but passes its console
/// on. So each entry takes one of the two ways: to the host with its level and fields while that works, and else to the
/// console.
/// </summary>
internal static class WorkerLogging
{
    private static readonly AsyncLocal<Invocation?> Current = new();

    public static ILoggingBuilder AddWorkerLogging(this ILoggingBuilder logging, TelemetrySettings settings)
    {
        // The host takes all of standard output as information. On standard error, it reads the level from the line's
        // words.
        logging.Services.Configure<ConsoleLoggerOptions>(console =>
            console.LogToStandardErrorThreshold = LogLevel.Warning
        );
        return logging
            .AddConsoleLines(settings, text => text.ColorBehavior = LoggerColorBehavior.Disabled)
            .AddFilter(
                (provider, category, level) =>
                    settings.Shows(category, level)
                    && (provider == typeof(ConsoleLoggerProvider).FullName)
                        == (settings.LogsAsJson || Current.Value is not { IsRunning: true })
            );
    }

    public static async Task DuringInvocationAsync(Func<Task> function)
    {
        // Work that the function starts inherits this object, and may outlive the function.
        var invocation = Current.Value = new() { IsRunning = true };
        try
        {
            await function();
        }
        finally
        {
            invocation.IsRunning = false;
        }
    }

    private sealed class Invocation
    {
        public bool IsRunning { get; set; }
    }
}
