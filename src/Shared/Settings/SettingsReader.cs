using System.Globalization;
using System.Text.Json;
using System.Text.RegularExpressions;
using Ingestor.Stellar;
using Microsoft.Extensions.Configuration;

namespace Ingestor.Settings;

/// <summary>Reads settings as people type them, and collects every problem instead of stopping at the first.</summary>
internal sealed partial class SettingsReader(IConfiguration configuration)
{
    private readonly List<SettingProblem> problems = [];
    private readonly List<string> warnings = [];
    private readonly HashSet<string> names = new(StringComparer.OrdinalIgnoreCase);

    public IConfiguration Configuration => configuration;

    /// <summary>Every setting that has been looked up, set or not.</summary>
    public IReadOnlySet<string> Names => names;

    /// <summary>What is probably a mistake, but does not stop the app.</summary>
    public IReadOnlyList<string> Warnings => warnings;

    /// <summary>
    /// The items of a list split by commas, semicolons, blanks or new lines, or written as a JSON array. Repeats are
    /// dropped.
    /// </summary>
    public static List<string> Items(string text) => [.. ItemsWithRepeats(text).Distinct()];

    /// <summary>The same for a list in which an item's place counts.</summary>
    public static List<string> ItemsWithRepeats(string text)
    {
        try
        {
            using var array = text.StartsWith('[')
                ? JsonDocument.Parse(text, new JsonDocumentOptions { AllowTrailingCommas = true })
                : null;
            text = array is null ? text : string.Join(',', array.RootElement.EnumerateArray());
        }
        catch (JsonException)
        {
            // Shells and env files strip the inner quotes.
            text = text.Trim('[', ']');
        }

        return [.. Separators().Split(text).Select(item => item.Trim(Quotes)).Where(item => item.Length > 0)];
    }

    /// <summary>A whole number, with or without <c>_</c> or <c>,</c> between its thousands.</summary>
    public static long? Number(string text) =>
        WholeNumber().IsMatch(text)
        && long.TryParse(
            text.Replace("_", "", StringComparison.Ordinal),
            NumberStyles.AllowThousands,
            CultureInfo.InvariantCulture,
            out var number
        )
            ? number
            : null;

    /// <summary>The value exactly as it is set.</summary>
    public string? Raw(string name)
    {
        names.Add(name);
        return configuration[name.Replace("__", ":", StringComparison.Ordinal)];
    }

    /// <summary>The value without the blanks and quotes around it; <c>null</c> if that leaves nothing.</summary>
    public string? Text(string name)
    {
        var text = (Raw(name) ?? "").Trim().Trim('\uFEFF', '\u200B');
        while (
            text is [var first, .. var inner, var last]
            && Quotes.Contains(first)
            && Quotes.Contains(last)
            && !inner.Contains(first)
            && !inner.Contains(last)
        )
        {
            text = inner.Trim();
        }

        return text.Length == 0 ? null : text;
    }

    /// <summary>
    /// Parses a setting. A <see cref="FormatException"/> from <paramref name="parse"/> becomes a problem, and gives the
    /// default.
    /// </summary>
    /// <param name="isSecret">Whether the value must stay out of the message.</param>
    public T Read<T>(string name, T byDefault, Func<string, T> parse, bool isSecret = false)
    {
        var text = Text(name);
        try
        {
            return text is null ? byDefault : parse(text);
        }
        catch (FormatException wrong)
        {
            Report(name, wrong.Message, isSecret ? null : text);
            return byDefault;
        }
    }

    public long Number(string name, long byDefault, long least, long most) =>
        Read(name, byDefault, text =>
            Number(text) is { } number && number >= least && number <= most
                ? number
                : throw new FormatException($"it must be a whole number from {least} to {most}")
        );

    public bool Flag(string name) =>
        Read(name, false, text => YesOrNo(text) ?? throw new FormatException("it must be true or false"));

    public static bool? YesOrNo(string text) =>
        text.ToUpperInvariant() switch
        {
            "TRUE" or "YES" or "ON" or "1" => true,
            "FALSE" or "NO" or "OFF" or "0" => false,
            _ => null,
        };

    public void Report(string name, string problem, string? value = null)
    {
        var setting = value is null ? name : $"{name} = '{ScValParser.Excerpt(value)}'";
        problems.Add(new(OneLine(name), OneLine($"{setting}: {problem}")));
    }

    public void Warn(string name, string doubt) => warnings.Add(OneLine($"{name}: {doubt}"));

    /// <summary>The text without control characters, with which a setting could forge lines in a log.</summary>
    public static string OneLine(string text) => Controls().Replace(text, " ");

    public void ThrowIfWrong()
    {
        if (problems.Count > 0)
        {
            throw new SettingsException(problems, warnings);
        }
    }

    private static char[] Quotes { get; } = ['"', '\'', '\u201C', '\u201D', '\u2018', '\u2019'];

    [GeneratedRegex(@"\p{Cc}+")]
    private static partial Regex Controls();

    [GeneratedRegex(@"[\s,;]+")]
    private static partial Regex Separators();

    [GeneratedRegex(@"^(?:[0-9]+(?:_[0-9]+)*|[0-9]{1,3}(?:,[0-9]{3})+)\z")]
    private static partial Regex WholeNumber();
}
