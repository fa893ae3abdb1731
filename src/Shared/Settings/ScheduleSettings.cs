using NCrontab;

namespace Ingestor.Settings;

/// <summary><c>POLL_SCHEDULE</c>.</summary>
internal static class ScheduleSettings
{
    public const string Name = "POLL_SCHEDULE";
    private const string Default = "*/5 * * * * *";

    public static CrontabSchedule Read(SettingsReader settings) => settings.Read(Name, Parse(Default), Parse);

    /// <summary>
    /// The Functions host reads the setting itself, knows no default, and quietly disables the timer if it cannot.
    /// </summary>
    public static void CheckForFunctionsHost(SettingsReader settings)
    {
        if (settings.Text(Name) is not { } text)
        {
            settings.Report(
                Name,
                $"it is not set, and without it the Functions host never runs the timer; set it to {Default}"
            );
        }
        else if (settings.Raw(Name)?.Trim() != text)
        {
            settings.Report(
                Name,
                "the Functions host cannot read it with quotes around it; take them off",
                settings.Raw(Name)
            );
        }
    }

    /// <summary>The longest wait between the next runs.</summary>
    public static TimeSpan LongestPeriod(CrontabSchedule schedule)
    {
        var runs = schedule.GetNextOccurrences(DateTime.UtcNow, DateTime.UtcNow.AddYears(9)).Take(130).ToList();
        return runs.Zip(runs.Skip(1), (earlier, later) => later - earlier).DefaultIfEmpty().Max();
    }

    private static CrontabSchedule Parse(string text)
    {
        var fields = text.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);
        return (
            fields.Length is 5 or 6
                ? CrontabSchedule.TryParse(string.Join(' ', fields), new() { IncludingSeconds = fields.Length == 6 })
                : null
        )
            ?? throw new FormatException(
                $"it is not an NCRONTAB schedule of five or six fields; {Default} is every five seconds"
            );
    }
}
