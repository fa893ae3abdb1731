using System.Text.RegularExpressions;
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
    private readonly MatchCollection problems = Problem().Matches(wrong.Message);

    /// <param name="http"><c>null</c> for a timer.</param>
    public async Task RunAsync(HttpContext? http)
    {
        // Requests log too: with a wrong POLL_SCHEDULE no timer fires.
        warnings.Run(LogProblems);
        if (http is null)
        {
            return;
        }

        var names = string.Join(", ", problems.Select(problem => problem.Groups["name"].Value).Distinct());
        http.Response.Headers.XContentTypeOptions = "nosniff";
        http.Response.Headers.RetryAfter = "60";
        await http.Request.ReplyAsync(
            json => json.WriteString("error", $"these settings are wrong, and the app's log says why: {names}"),
            StatusCodes.Status503ServiceUnavailable
        );
    }

    private void LogProblems()
    {
        foreach (var problem in problems.Select(problem => problem.Groups["text"].Value))
        {
            log.WrongSetting(problem);
        }

        // A misspelt name is often why a setting is missing.
        foreach (var doubt in Doubt().Matches(wrong.Message).Select(doubt => doubt.Groups["text"].Value))
        {
            LogDoubt(log, doubt);
        }
    }

    // A line is "error: NAME: cause" or "error: NAME = 'value': cause".
    [GeneratedRegex(@"^error: (?<text>(?<name>[^\s:]*)[^\r\n]*)", RegexOptions.Multiline)]
    private static partial Regex Problem();

    [GeneratedRegex(@"^warning: (?<text>[^\r\n]*)", RegexOptions.Multiline)]
    private static partial Regex Doubt();

    [LoggerMessage(LogLevel.Warning, "{Doubt}")]
    private static partial void LogDoubt(ILogger log, string doubt);
}
