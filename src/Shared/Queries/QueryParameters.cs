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
/// <see cref="BadParameterException"/>. It remembers what was asked for, so that it can tell what was ignored.
/// </summary>
internal sealed partial class QueryParameters(IEnumerable<KeyValuePair<string, StringValues>> query)
{
    public const int MaxListItems = 100;

    private const int MaxIgnoredNamed = 10;

    private readonly ILookup<string, KeyValuePair<string, StringValues>> given = query.ToLookup(parameter =>
        ParameterNames.KeyOf(parameter.Key)
    );

    // The names that were asked for, by their keys.
    private readonly Dictionary<string, string> read = [];
    private readonly List<string> warnings = [];

    /// <summary>What an age such as <c>7d</c> counts back from. Without it, ages are refused.</summary>
    public DateTimeOffset? Now { get; init; }

    /// <summary>The names that nothing has asked for, as they were given.</summary>
    public IEnumerable<string> Unread =>
        given.Where(spellings => !read.ContainsKey(spellings.Key)).Select(spellings => spellings.First().Key);

    public static QueryParameters Parse(string queryString) => new(QueryHelpers.ParseQuery(queryString));

    /// <summary>All that the caller should be told. Ask only once every parameter has been read.</summary>
    public List<string> Warnings()
    {
        var unread = Unread.ToList();
        var ignored = unread.Take(MaxIgnoredNamed).Select(name => ParameterNames.Ignored(name, read.Values));
        List<string> all = [.. warnings, .. ignored];
        if (unread.Count > MaxIgnoredNamed)
        {
            all.Add($"{unread.Count - MaxIgnoredNamed} more unknown parameters were ignored.");
        }

        return all;
    }

    /// <param name="sentence"><c>null</c> where there is nothing to warn of.</param>
    public void Warn(string? sentence)
    {
        if (sentence is not null && !warnings.Contains(sentence))
        {
            warnings.Add(sentence);
        }
    }

    /// <summary>Refuses a name that is nearly a filter's. Ignoring it would answer with everything.</summary>
    public void RefuseMisspelt(IReadOnlyList<string> filters)
    {
        var keys = filters.Select(ParameterNames.KeyOf).ToHashSet();
        foreach (var name in Unread)
        {
            var isOther = !keys.Contains(ParameterNames.KeyOf(name));
            if (isOther && Trimmed(name).Any() && ParameterNames.Near(name, filters) is { Count: > 0 } meant)
            {
                throw new BadParameterException(
                    $"'{ScValParser.Excerpt(name)}' is no filter; {ParameterNames.Suggest(meant)}"
                );
            }
        }
    }

    /// <summary>An empty filter is no filter, and is often a variable that was never set.</summary>
    public void WarnOfEmpty(IEnumerable<string> filters)
    {
        foreach (var name in filters.Where(name => Sent(name).Any() && !Trimmed(name).Any()))
        {
            Warn($"{name} is empty, and filters nothing.");
        }
    }

    /// <summary>The value as it was sent, for one in which blanks count. It is empty if there is none.</summary>
    public string Verbatim(string name)
    {
        MarkRead(name);
        return Only(name, Sent(name)) ?? "";
    }

    /// <summary>Whether it was sent at all, be it with no value.</summary>
    public bool Has(string name) => given.Contains(ParameterNames.KeyOf(name));

    public string? Text(string name) => Only(name, All(name));

    /// <summary>The items of a comma list, which may also be given by repeating the parameter.</summary>
    public List<string>? List(string name)
    {
        const StringSplitOptions Tidy = StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries;
        var items = All(name).SelectMany(value => value.Split(',', Tidy)).ToList();
        if (items.Count > MaxListItems)
        {
            throw new BadParameterException($"{name} has more than the limit of {MaxListItems} items");
        }

        if (items.Count == 0 && Trimmed(name).Any())
        {
            Warn($"{name} is a list with no item, and was ignored.");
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

    public TimeText? Time(string name)
    {
        if (Text(name) is not { } text)
        {
            return null;
        }

        var time = TimeText.Parse(name, text, Now);
        if (time.Warning is { } warning)
        {
            Warn(warning);
        }

        return time;
    }

    /// <summary>Runs a parser that reports bad text as a <see cref="FormatException"/>.</summary>
    public T? Parsed<T>(string name, Func<string, T> parse)
        where T : class => Text(name) is { } text ? Parse(name, text, parse) : null;

    /// <summary>The same for a parameter that may be repeated, and whose values may hold commas.</summary>
    public List<T>? EachParsed<T>(string name, Func<string, T> parse)
    {
        var values = All(name).Distinct().ToList();
        if (values.Count > MaxListItems)
        {
            throw new BadParameterException($"{name} is given more than the limit of {MaxListItems} times");
        }

        return values.Count == 0 ? null : values.ConvertAll(text => Parse(name, text, parse));
    }

    private static T Parse<T>(string name, string text, Func<string, T> parse)
    {
        try
        {
            return parse(text);
        }
        catch (FormatException wrong)
        {
            throw new BadParameterException($"{name} is invalid: {wrong.Message}");
        }
    }

    [GeneratedRegex(@"^[+-]?[0-9]+\z")]
    private static partial Regex WholeNumber();

    private static string? Only(string name, IEnumerable<string> values) =>
        values.Distinct().ToList() switch
        {
            [] => null,
            [var only] => only,
            _ => throw new BadParameterException($"{name} is given more than once"),
        };

    private IEnumerable<string> All(string name)
    {
        MarkRead(name);
        return Trimmed(name);
    }

    private void MarkRead(string name) => read[ParameterNames.KeyOf(name)] = name;

    private IEnumerable<string> Trimmed(string name) =>
        Sent(name).Select(value => value.Trim()).Where(value => value.Length > 0);

    private IEnumerable<string> Sent(string name) =>
        given[ParameterNames.KeyOf(name)].SelectMany(parameter => parameter.Value).OfType<string>();
}
