using Ingestor.Consumers;
using Microsoft.Extensions.Configuration;

namespace Ingestor.Settings;

/// <summary>Settings of the form <c>SECTION__name__PART</c>.</summary>
/// <param name="Subject">What a name is the name of, for messages.</param>
internal sealed record NamedSettings(string Section, string Subject, IReadOnlyList<string> Parts)
{
    /// <summary>The names that have a setting, in order. A setting of any other form is reported.</summary>
    public SortedSet<string> ReadNames(SettingsReader settings)
    {
        var names = new SortedSet<string>(StringComparer.OrdinalIgnoreCase);
        var keys = settings.Configuration.GetSection(Section).AsEnumerable().Select(setting => setting.Key);
        foreach (var key in keys.Order(StringComparer.OrdinalIgnoreCase))
        {
            var setting = key.Replace(":", "__", StringComparison.Ordinal);
            if (settings.Text(setting) is null)
            {
                continue;
            }

            if (
                key.Split(':') is not [_, var name, var part]
                || !Parts.Contains(part, StringComparer.OrdinalIgnoreCase)
            )
            {
                settings.Report(
                    setting,
                    $"there is no such setting; a {Subject} has {Section}__<name>__ and then {string.Join(", ", Parts)}"
                );
            }
            else if (!Consumer.IsName(name))
            {
                settings.Report(setting, $"the {Subject} needs another name; {Consumer.NameRule}");
            }
            else
            {
                names.Add(name);
            }
        }

        return names;
    }
}
