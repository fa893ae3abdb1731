namespace Ingestor.Stats;

/// <summary>The length of a bucket. All are in UTC, and times are Unix seconds.</summary>
internal enum Interval
{
    Minute,
    Hour,
    Day,

    /// <summary>From Monday.</summary>
    Week,
    Month,
}

internal static class Intervals
{
    private const long SecondsPerDay = 86_400;

    public static string NameOf(this Interval interval) => interval.ToString().ToLowerInvariant();

    /// <summary>The first second of the bucket that holds a time.</summary>
    public static long StartOf(this Interval interval, long time) =>
        interval switch
        {
            Interval.Minute => time - (time % 60),
            Interval.Hour => time - (time % 3600),
            Interval.Day => time - (time % SecondsPerDay),
            Interval.Week => DaysBefore(time, ((int)DateOf(time).DayOfWeek + 6) % 7),
            _ => DaysBefore(time, DateOf(time).Day - 1),
        };

    /// <summary>The first second of the bucket after the one that begins at <paramref name="start"/>.</summary>
    public static long After(this Interval interval, long start) =>
        interval switch
        {
            Interval.Minute => start + 60,
            Interval.Hour => start + 3600,
            Interval.Day => start + SecondsPerDay,
            Interval.Week => start + (7 * SecondsPerDay),
            _ => DateOf(start).AddMonths(1).ToUnixTimeSeconds(),
        };

    private static DateTimeOffset DateOf(long time) => DateTimeOffset.FromUnixTimeSeconds(time);

    private static long DaysBefore(long time, int days) => Interval.Day.StartOf(time) - (days * SecondsPerDay);
}
