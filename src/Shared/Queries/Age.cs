using System.Globalization;
using System.Text.RegularExpressions;

namespace Ingestor.Queries;

/// <summary>How long ago, as in <c>30m</c>, <c>24h</c> or <c>7 days</c>.</summary>
internal static partial class Age
{
    /// <summary><c>null</c> if the text is no age.</summary>
    public static TimeSpan? Parse(string text)
    {
        var age = Pattern().Match(text.ToUpperInvariant());
        if (!age.Success)
        {
            return null;
        }

        var unit = age.Groups["unit"].Value[0] switch
        {
            'S' => TimeSpan.FromSeconds(1),
            'M' => TimeSpan.FromMinutes(1),
            'H' => TimeSpan.FromHours(1),
            'D' => TimeSpan.FromDays(1),
            _ => TimeSpan.FromDays(7),
        };
        return unit * double.Parse(age.Groups["count"].ValueSpan, CultureInfo.InvariantCulture);
    }

    [GeneratedRegex(
        @"^(?<count>[0-9]{1,6}(?:\.[0-9]+)?) ?(?<unit>S|SECS?|SECONDS?|M|MINS?|MINUTES?|H|HRS?|HOURS?|D|DAYS?|W|WEEKS?)\z"
    )]
    private static partial Regex Pattern();
}
