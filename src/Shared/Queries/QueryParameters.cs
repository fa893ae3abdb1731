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
    public List<string>? List(string name)
    {
        const StringSplitOptions Tidy = StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries;
        var items = All(name).SelectMany(value => value.Split(',', Tidy)).ToList();
        if (items.Count > MaxListItems)
        {
            throw new BadParameterException($"{name} has more than the limit of {MaxListItems} items");
        }

        return items.Count == 0 ? null : [.. items.Distinct()];
    }

    /// <summary>One of some keywords, in any letter case.</summary>
    public T? Choice<T>(string name, params (string Word, T Value)[] choices)
        where T : struct
    {
        if (Text(name) is not { } text)
        {
            return null;
        }

        foreach (var choice in choices)
        {
            if (choice.Word.Equals(text, StringComparison.OrdinalIgnoreCase))
            {
                return choice.Value;
            }
        }

        var words = string.Join(", ", choices.Select(choice => choice.Word));
        throw new BadParameterException($"{name} must be one of: {words}");
    }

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
    public long? Integer(string name)
    {
        if (Text(name) is not { } text)
        {
            return null;
        }

        if (!WholeNumber().IsMatch(text))
        {
            throw new BadParameterException($"{name} must be a whole number");
        }

        if (long.TryParse(text, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out var number))
        {
            return number;
        }

        return text.StartsWith('-') ? long.MinValue : long.MaxValue;
    }

    public uint? Ledger(string name)
    {
        if (Integer(name) is not { } ledger)
        {
            return null;
        }

        if (ledger is < 0 or > uint.MaxValue)
        {
            throw new BadParameterException($"{name} must be a ledger number, from 0 to {uint.MaxValue}");
        }

        return (uint)Math.Min(ledger, EventId.MaxLedger);
    }

    public uint RequiredLedger(string name) =>
        Ledger(name) is > 0 and var ledger
            ? ledger
            : throw new BadParameterException($"{name} is required, and must be a ledger number from 1");

    public EventId? Cursor(string name)
    {
        if (Text(name) is not { } text)
        {
            return null;
        }

        return EventId.TryParse(text, out var cursor)
            ? cursor
            : throw new BadParameterException($"{name} must be an event id, or a cursor from an earlier answer");
    }

    public TimeText? Time(string name) => Text(name) is { } text ? TimeText.Parse(name, text) : null;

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

    private IEnumerable<string> All(string name)
    {
        read.Add(name);
        return values.GetValueOrDefault(name).Select(value => value?.Trim() ?? "").Where(value => value.Length > 0);
    }
}
