using Ingestor.Archive.Commits;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Specs;

/// <summary>In which ledgers an upgrade of one contract would have been noticed.</summary>
/// <param name="Known">Every upgrade in these is in the contract's history.</param>
/// <param name="Unread">The archive holds their upgrades, and nobody has read them yet.</param>
/// <param name="Filtered">The archive holds events of the contract, but <c>TOPIC_FILTERS</c> kept upgrades out.</param>
/// <param name="Searched">The contract's Wasm has been checked for its events in these.</param>
internal sealed record UpgradeCoverage(LedgerSet Known, LedgerSet Unread, LedgerSet Filtered, LedgerSet Searched)
{
    /// <param name="read">What has been read for upgrades alone, beside what was searched.</param>
    public static UpgradeCoverage Of(Hash32 contract, Coverage held, Coverage searched, Coverage read)
    {
        var upgrades = Upgrade.SelectionOf(new([contract]));
        var stored = held.ForAll(upgrades);
        var known = searched.ForAll(upgrades).Union(read.ForAll(upgrades));
        var filtered = held.ForAny(upgrades.Contracts).Except(stored);
        return new(known, stored.Except(known), filtered, searched.ForAny(upgrades.Contracts));
    }

    /// <summary>Those of some ledgers that could hide an upgrade.</summary>
    public LedgerSet UnknownIn(LedgerSet ledgers) => ledgers.Except(Known);

    /// <summary>The same, without the filtered ledgers, whose upgrades a node is asked for.</summary>
    public LedgerSet MissingIn(LedgerSet ledgers) => ledgers.Except(Known).Except(Filtered);
}
