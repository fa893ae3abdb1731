using System.Text.RegularExpressions;
using Ingestor.Queries;
using Microsoft.Extensions.Configuration;

namespace Ingestor.Settings;

/// <summary>
/// Finds settings that nothing reads because they are misspelt or misplaced. The environment is full of other programs'
/// variables, so only a name that is very nearly one of ours counts.
/// </summary>
internal static partial class SettingNames
{
    private const string FileSection = "Values__";

    // One slip turns a shorter name, such as PORT, into ordinary words.
    private const int ShortestWithSlips = 6;

    // One letter from API_KEY, and well known elsewhere.
    private static readonly string[] OtherPrograms = ["APPKEY", "APTKEY", "AIKEY"];

    /// <summary>
    /// The app does not start while one of these is ignored: whoever set it thinks that it protects them.
    /// </summary>
    public static IReadOnlyList<string> Keys { get; } = ["API_KEY", "ADMIN_API_KEY"];

    /// <summary>Call it last: a name is known by having been looked up.</summary>
    public static void CheckUnread(SettingsReader settings)
    {
        var known = settings.Names.ToList();
        var unread = settings
            .Configuration.AsEnumerable()
            .Where(setting => !string.IsNullOrWhiteSpace(setting.Value))
            .Select(setting => setting.Key.Replace(":", "__", StringComparison.Ordinal))
            .Except(known, StringComparer.OrdinalIgnoreCase);
        foreach (var name in unread.Order(StringComparer.Ordinal))
        {
            // The file's section is no part of a setting's name.
            var own = name.StartsWith(FileSection, StringComparison.OrdinalIgnoreCase)
                ? name[FileSection.Length..]
                : name;
            if (own != name && known.Contains(own, StringComparer.OrdinalIgnoreCase) && IsSetTo(settings, own, name))
            {
                continue;
            }

            if (Meant(own, known) is not { } meant)
            {
                continue;
            }

            var problem = $"there is no such setting; did you mean {meant}?";
            if (Keys.Contains(meant))
            {
                settings.Report(name, $"{problem} Rename it or unset it: the app does not start with a key ignored");
            }
            else
            {
                settings.Warn(name, problem);
            }
        }
    }

    /// <summary>The setting that a name is, or is very nearly; else <c>null</c>.</summary>
    public static string? Meant(string name, IReadOnlyCollection<string> known)
    {
        var letters = Letters(name);
        var meant = known.FirstOrDefault(other => Letters(other) == letters)
            ?? known.FirstOrDefault(other => IsSlip(letters, Letters(other)));
        if (meant is null && Webhook().Match(name) is { Success: true } webhook)
        {
            return webhook.Result("WEBHOOKS__${name}__${part}");
        }

        if (meant is null && Factory().Match(name) is { Success: true } factory)
        {
            return factory.Result("FACTORIES__${name}__${part}");
        }

        return meant;
    }

    // An app of your own may load the whole file beside the environment that Core Tools has made from it.
    private static bool IsSetTo(SettingsReader settings, string name, string other) =>
        settings.Raw(name) == settings.Configuration[other.Replace("__", ":", StringComparison.Ordinal)];

    private static string Letters(string name) => string.Concat(name.Where(char.IsLetterOrDigit)).ToUpperInvariant();

    private static bool IsSlip(string typed, string meant)
    {
        if (meant.Length < ShortestWithSlips || OtherPrograms.Contains(typed) || !Spelling.IsOneSlipFrom(typed, meant))
        {
            return false;
        }

        // Another first letter makes another name, as in X_API_KEY or VAPI_KEY, unless the first two are swapped.
        return typed[0] == meant[0] || (typed[0] == meant[1] && typed[1] == meant[0]);
    }

    // With the S or an underscore missing. WEBHOOK_SLACK_URL lacks both, and is somebody else's.
    [GeneratedRegex(
        @"^(?:WEBHOOKS_+|WEBHOOK__)(?<name>[A-Z0-9-][A-Z0-9_-]*?)_+(?<part>URL|SECRET|FILTER|FROM_LEDGER)\z",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Webhook();

    [GeneratedRegex(
        @"^FACTOR(?:IES|Y|YS)_+(?<name>[A-Z0-9-][A-Z0-9_-]*?)_+(?<part>CONTRACT_IDS|TOPICS|CHILD)\z",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Factory();
}
