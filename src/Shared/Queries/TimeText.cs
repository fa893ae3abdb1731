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

    // 2014-01-01. No Stellar network is older.
    private const long FirstLikelySecond = 1_388_534_400;

    /// <summary>Whether it was counted back from now, and so is another time in the next request.</summary>
    public bool IsAge { get; private init; }

    /// <summary>Set if it was probably meant as something else.</summary>
    public string? Warning { get; private init; }

    /// <summary>Reads RFC 3339 or a date, with or without their punctuation, Unix seconds, or an age.</summary>
    /// <param name="name">The parameter, for the message of a <see cref="BadParameterException"/>.</param>
    /// <param name="now">What an age counts back from, or <c>null</c> where none is allowed.</param>
    public static TimeText Parse(string name, string text, DateTimeOffset? now)
    {
        if (FromIso(Punctuated(text)) is { } time)
        {
            return time;
        }

        if (Age.Parse(text) is { } age)
        {
            return FromAge(name, text, age, now);
        }

        if (text.All(char.IsAsciiDigit) && !MeantAsDate().IsMatch(text))
        {
            return FromUnixSeconds(name, text);
        }

        throw new BadParameterException(
            $"{name} must be a time such as 2026-03-14T09:30:00Z, a date such as 2026-03-14, Unix seconds, or an age such as 7d"
        );
    }

    private static TimeText FromAge(string name, string text, TimeSpan age, DateTimeOffset? now)
    {
        if (now is null)
        {
            throw new BadParameterException($"{name} cannot be an age here, since it would move at every restart");
        }

        if (text.EndsWith('M'))
        {
            throw new BadParameterException($"{name} could be minutes or months; write 30m or 30d");
        }

        var second = Math.Max(0, now.Value.ToUnixTimeSeconds() - (long)age.TotalSeconds);
        return new(second, second) { IsAge = true };
    }

    private static TimeText FromUnixSeconds(string name, string digits)
    {
        if (!long.TryParse(digits, CultureInfo.InvariantCulture, out var second) || second > LastUnixSecond)
        {
            throw new BadParameterException($"{name} is too large for Unix seconds; is it in milliseconds?");
        }

        // Zero is a usual way to say "from the start". Other early times are years or ledger numbers.
        if (second is 0 or >= FirstLikelySecond)
        {
            return new(second, second);
        }

        var time = DateTimeOffset.FromUnixTimeSeconds(second).ToString("s", CultureInfo.InvariantCulture);
        return new(second, second)
        {
            Warning = $"{name}={second} was read as Unix seconds, which is {time}Z; write a date as 2026-03-14.",
        };
    }

    /// <summary>Puts the dashes and colons into <c>20260314</c> or <c>20260314T093000Z</c>.</summary>
    private static string Punctuated(string text)
    {
        var parts = CompactTime().Match(text);
        if (!parts.Success)
        {
            return text;
        }

        var date = parts.Result("${year}-${month}-${day}");
        if (!parts.Groups["hour"].Success)
        {
            return date;
        }

        var seconds = parts.Groups["second"].Success ? parts.Result(":${second}") : "";
        return date + parts.Result("T${hour}:${minute}") + seconds + parts.Groups["zone"].Value;
    }

    /// <summary>Reads RFC 3339 or a date, and nothing else.</summary>
    public static TimeText? FromIso(string text)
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

    // Ten digits are always Unix seconds. Eight, twelve or fourteen of those would be before 1974 or after 8000.
    [GeneratedRegex(
        @"^(?<year>19[0-9]{2}|2[0-9]{3}|9999)(?<month>[0-9]{2})(?<day>[0-9]{2})(?:[Tt ]?(?<hour>[0-9]{2})(?<minute>[0-9]{2})(?<second>[0-9]{2})?(?<zone>[Zz]|[-+ ][0-9:]+)?)?\z"
    )]
    private static partial Regex CompactTime();

    // Such as 20261403, which must not become a day in 1970 because its month is wrong.
    [GeneratedRegex(@"^20[0-9]{6}(?:[0-9]{6})?\z")]
    private static partial Regex MeantAsDate();

    [GeneratedRegex(
        @"^(?<date>[0-9]{4}-[0-9]{2}-[0-9]{2})(?:[Tt ](?<time>[0-9]{2}:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]+)?)?)(?<zone>[Zz]|[-+ ][0-9]{2}(?::?[0-9]{2})?)?)?\z"
    )]
    private static partial Regex IsoTime();
}
