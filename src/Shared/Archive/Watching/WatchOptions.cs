using Ingestor.Archive.Sealing;
using Ingestor.Archive.Streams;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Watching;

/// <summary>What the settings ask the archive to hold, and how.</summary>
/// <param name="Selection">With the groups' factories, and without their children.</param>
internal sealed record WatchOptions(Selection Selection, StreamKinds Indexes, SealMode Seal)
{
    public IReadOnlyList<GroupRule> Groups { get; init; } = [];

    public GroupRule? GroupNamed(string name) =>
        Groups.FirstOrDefault(rule => rule.Name.Equals(name, StringComparison.OrdinalIgnoreCase));

    /// <summary>What to say of a name that is no group's.</summary>
    /// <param name="excerpt">The name, made safe to show.</param>
    public string NoSuchGroup(string excerpt) =>
        Groups.Count == 0
            ? $"there is no group '{excerpt}'; the setting FACTORIES__<group>__CONTRACT_IDS makes one"
            : $"there is no group '{excerpt}', only {string.Join(", ", Groups.Select(rule => rule.Name))}";
}
