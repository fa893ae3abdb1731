using Ingestor.Ingestion;
using Ingestor.Settings;
using Microsoft.Extensions.Logging;

namespace Ingestor.Functions.Hosting;

/// <summary>
/// Runs in place of every function while a setting is wrong. The log gets the problems. Callers get only the names,
/// because the setting that is wrong may be the key that would have kept them out.
/// </summary>
internal sealed partial class BadSettingsRefusal(
    SettingsException wrong,
    TimeProvider time,
    ILogger<BadSettingsRefusal> log
)
{
    private readonly OnceAMinute warnings = new(time);

    /// <param name="http"><c>null</c> for a function that answers no request.</param>
    public async Task RunAsync(HttpContext? http)
    {
        // Requests log too: with a wrong POLL_SCHEDULE no timer fires.
        warnings.Run(LogProblems);
        if (http is null)
        {
            return;
        }

        var names = string.Join(", ", wrong.Problems.Select(problem => problem.Name).Distinct());
        http.Response.Headers.XContentTypeOptions = "nosniff";
        http.Response.Headers.RetryAfter = "60";
        await http.Request.ReplyAsync(
            json => json.WriteString("error", $"these settings are wrong, and the app's log says why: {names}"),
            StatusCodes.Status503ServiceUnavailable
        );
    }

    private void LogProblems()
    {
        foreach (var problem in wrong.Problems)
        {
            log.WrongSetting(problem.Text);
        }

        // A misspelt name is often why a setting is missing.
        foreach (var doubt in wrong.Warnings)
        {
            LogDoubt(log, doubt);
        }
    }

    [LoggerMessage(LogLevel.Warning, "{Doubt}")]
    private static partial void LogDoubt(ILogger log, string doubt);
}
