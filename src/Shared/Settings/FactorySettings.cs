using Ingestor.Archive.Watching;
using Ingestor.Queries;
using Ingestor.Stellar;

namespace Ingestor.Settings;

/// <summary><c>FACTORIES__group__CONTRACT_IDS</c> and what goes with it.</summary>
internal static class FactorySettings
{
    private const string Section = "FACTORIES";

    // Each group, and each factory with a history of its own, takes room in the commit row.
    private const int MaxGroups = 32;
    private const int MaxFactories = 25;

    private static readonly NamedSettings Form = new(Section, "group", ["CONTRACT_IDS", "TOPICS", "CHILD"]);

    public static GroupRule[] Read(SettingsReader settings)
    {
        var names = Form.ReadNames(settings);
        if (names.Count > MaxGroups)
        {
            settings.Report(Section, $"there are {names.Count} groups, and the limit is {MaxGroups}");
        }

        return [.. names.Select(name => Read(settings, name)).OfType<GroupRule>()];
    }

    private static GroupRule? Read(SettingsReader settings, string name)
    {
        var ids = $"{Section}__{name}__CONTRACT_IDS";
        var topics = $"{Section}__{name}__TOPICS";
        if (SettingsReader.Items(settings.Text(ids) ?? "").Count == 0)
        {
            settings.Report(ids, "it is not set; set it to the ids of the group's factories");
        }

        if (settings.Text(topics) is null)
        {
            settings.Report(
                topics,
                "it is not set; set it to the topics of the event that tells of a child, such as deploy"
            );
        }

        var factories = WatchSettings.ReadContracts(settings, ids);
        if (factories?.Count > MaxFactories)
        {
            settings.Report(ids, $"it has {factories.Count} ids, and the limit is {MaxFactories}");
        }

        var creation = WatchSettings.ReadTopics(settings, topics, TopicWarnings.OfSegments);
        var child = settings.Read<EventPath?>($"{Section}__{name}__CHILD", null, EventPath.Parse);
        return factories is null ? null : new(name.ToLowerInvariant(), factories, creation, child);
    }
}
