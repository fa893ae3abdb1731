using System.Globalization;
using System.Text.RegularExpressions;
using Ingestor.Stellar;
using Microsoft.AspNetCore.WebUtilities;
using Microsoft.Extensions.Primitives;

namespace Ingestor.Queries;

/// <summary>A caller's input is wrong. The message names the parameter and the cause.</summary>
internal sealed class BadParameterException(string message) : Exception(message);

/// <summary>
/// A query string's values, typed. An empty value counts as absent; a bad one throws a
/// <see cref="BadParameterException"/>.
/// </summary>
internal sealed partial class QueryParameters(IEnumerable<KeyValuePair<string, StringValues>> query)
{
    public const int MaxListItems = 100;

    private const long LastUnixSecond = 253402300799;

    private readonly Dictionary<string, StringValues> values = new(query, StringComparer.OrdinalIgnoreCase);
    private readonly HashSet<string> read = new(StringComparer.OrdinalIgnoreCase);

    /// <summary>The names that nothing has asked for.</summary>
    public IEnumerable<string> Unread => values.Keys.Where(name => !read.Contains(name));

    public static QueryParameters Parse(string queryString) => new(QueryHelpers.ParseQuery(queryString));

    public string? Text(string name) =>
        All(name).Distinct().ToList() switch
        {
            [] => null,
            [var only] => only,
            _ => throw new BadParameterException($"{name} is given more than once"),
        };

    /// <summary>The items of a comma list, which may also be given by repeating the parameter.</summary>
    public List<string>? List(string name) =>
        All(name)
            .SelectMany(value =>
                value.Split(',', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
            )
            .ToList() switch
        {
            [] => null,
            { Count: > MaxListItems } => throw new BadParameterException(
                $"{name} has more than the limit of {MaxListItems} items"
            ),
            var items => [.. items.Distinct()],
        };

    /// <summary>One of some keywords, in any letter case.</summary>
    public T? Choice<T>(string name, params (string Word, T Value)[] choices)
        where T : struct =>
        Text(name) is not { } text ? null
        : Array.FindIndex(choices, choice => choice.Word.Equals(text, StringComparison.OrdinalIgnoreCase))
            is >= 0
                and var index
            ? choices[index].Value
        : throw new BadParameterException(
            $"{name} must be one of: {string.Join(", ", choices.Select(choice => choice.Word))}"
        );

    public bool? Flag(string name) =>
        Text(name) switch
        {
            "1" => true,
            "0" => false,
            _ => Choice(name, ("true", true), ("false", false)),
        };

    /// <summary>
    /// A whole number. One too large to hold is taken as the largest, since callers clamp or refuse it anyway.
    /// </summary>
    public long? Integer(string name) =>
        Text(name) is not { } text ? null
        : !WholeNumber().IsMatch(text) ? throw new BadParameterException($"{name} must be a whole number")
        : long.TryParse(text, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out var number) ? number
        : text[0] == '-' ? long.MinValue
        : long.MaxValue;

    public uint? Ledger(string name) =>
        Integer(name) switch
        {
            null => null,
            >= 0 and <= uint.MaxValue and var ledger => (uint)Math.Min(ledger, EventId.MaxLedger),
            _ => throw new BadParameterException($"{name} must be a ledger number, from 0 to {uint.MaxValue}"),
        };

    public uint RequiredLedger(string name) =>
        Ledger(name) is > 0 and var ledger
            ? ledger
            : throw new BadParameterException($"{name} is required, and must be a ledger number from 1");

    public EventId? Cursor(string name) =>
        Text(name) is not { } text ? null
        : EventId.TryParse(text, out var cursor) ? cursor
        : throw new BadParameterException($"{name} must be an event id, or a cursor from an earlier answer");

    /// <summary>
    /// Unix seconds from RFC 3339, a date or Unix seconds. As an inclusive end, a date means its last second.
    /// </summary>
    public long? Time(string name, bool isEnd)
    {
        if (Text(name) is not { } text)
        {
            return null;
        }

        if (long.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var seconds))
        {
            return seconds <= LastUnixSecond
                ? seconds
                : throw new BadParameterException($"{name} is too large for Unix seconds; is it in milliseconds?");
        }

        // A + that was not escaped in the URL arrives as a blank.
        if (
            IsoTime().Match(text) is not { Success: true } parts
            || !DateTimeOffset.TryParse(
                parts.Groups["time"].Success
                    ? parts.Result("${date}T${time}${zone}").Replace(' ', '+').ToUpperInvariant()
                    : text,
                CultureInfo.InvariantCulture,
                DateTimeStyles.AssumeUniversal,
                out var time
            )
        )
        {
            throw new BadParameterException(
                $"{name} must be a time such as 2026-03-14T09:30:00Z, a date such as 2026-03-14, or Unix seconds"
            );
        }

        return (!isEnd ? time.AddTicks(time.Year < 9999 ? TimeSpan.TicksPerSecond - 1 : 0) : time).ToUnixTimeSeconds()
            + (isEnd && !parts.Groups["time"].Success ? 86_399 : 0);
    }

    /// <summary>Runs a parser that reports bad text as a <see cref="FormatException"/>.</summary>
    public T? Parsed<T>(string name, Func<string, T> parse)
        where T : class
    {
        try
        {
            return Text(name) is { } text ? parse(text) : null;
        }
        catch (FormatException wrong)
        {
            throw new BadParameterException($"{name} is invalid: {wrong.Message}");
        }
    }

    [GeneratedRegex(@"^[+-]?[0-9]+\z")]
    private static partial Regex WholeNumber();

    [GeneratedRegex(
        @"^(?<date>[0-9]{4}-[0-9]{2}-[0-9]{2})(?:[Tt ](?<time>[0-9]{2}:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]+)?)?)(?<zone>[Zz]|[-+ ][0-9]{2}(?::?[0-9]{2})?)?)?\z"
    )]
    private static partial Regex IsoTime();

    private IEnumerable<string> All(string name)
    {
        read.Add(name);
        return values.GetValueOrDefault(name).Select(value => value?.Trim() ?? "").Where(value => value.Length > 0);
    }
}
