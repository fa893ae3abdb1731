using System.Globalization;
using System.Text.RegularExpressions;

namespace Ingestor.Queries;

/// <summary>A time as it was typed, and the whole seconds that it stands for at each end of a range.</summary>
/// <param name="FirstSecond">Where a range that starts at it begins, in Unix seconds.</param>
/// <param name="LastSecond">Where a range that ends at it stops. For a date, that is its day's last second.</param>
internal sealed partial record TimeText(long FirstSecond, long LastSecond)
{
    private const long LastUnixSecond = 253402300799;
    private const long SecondsPerDay = 86_400;

    /// <summary>Reads RFC 3339, a date or Unix seconds.</summary>
    /// <param name="name">The parameter, for the message of a <see cref="BadParameterException"/>.</param>
    public static TimeText Parse(string name, string text)
    {
        if (long.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var seconds))
        {
            if (seconds > LastUnixSecond)
            {
                throw new BadParameterException($"{name} is too large for Unix seconds; is it in milliseconds?");
            }

            return new(seconds, seconds);
        }

        return FromIso(text)
            ?? throw new BadParameterException(
                $"{name} must be a time such as 2026-03-14T09:30:00Z, a date such as 2026-03-14, or Unix seconds"
            );
    }

    private static TimeText? FromIso(string text)
    {
        var parts = IsoTime().Match(text);
        if (!parts.Success)
        {
            return null;
        }

        // A + that was not escaped in the URL arrives as a blank.
        var isDate = !parts.Groups["time"].Success;
        var iso = isDate ? text : parts.Result("${date}T${time}${zone}").Replace(' ', '+').ToUpperInvariant();
        if (!DateTimeOffset.TryParse(iso, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out var time))
        {
            return null;
        }

        var second = time.ToUnixTimeSeconds();
        if (isDate)
        {
            return new(second, second + SecondsPerDay - 1);
        }

        // Ledgers close on whole seconds, so a range that starts within a second begins at the next.
        var hasFraction = time.UtcTicks % TimeSpan.TicksPerSecond > 0;
        return new(hasFraction ? Math.Min(second + 1, LastUnixSecond) : second, second);
    }

    [GeneratedRegex(
        @"^(?<date>[0-9]{4}-[0-9]{2}-[0-9]{2})(?:[Tt ](?<time>[0-9]{2}:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]+)?)?)(?<zone>[Zz]|[-+ ][0-9]{2}(?::?[0-9]{2})?)?)?\z"
    )]
    private static partial Regex IsoTime();
}
