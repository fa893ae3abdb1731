using System.Collections.Immutable;
using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Streams;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Specs;

/// <summary>The upgrades in a part of the archive.</summary>
internal sealed record ReadUpgrades(Coverage Read, ImmutableList<Upgrade> Upgrades)
{
    public static ReadUpgrades None { get; } = new(Coverage.Empty, []);
}

/// <summary>
/// Reads the upgrades in ledgers that the collector has not searched yet, so that the events after one are not named by
/// the old spec in the meantime. A process reads each ledger once.
/// </summary>
internal sealed class UpgradeReader(ArchiveStore archive)
{
    private const int EventsPerSlice = 2000;

    // More than the collector leaves unsaved. Ledgers beyond it stay unread for this call, and their events unnamed.
    public const int MaxEventsPerCall = 30_000;
    private const int MaxKeptUpgrades = 30_000;
    private const int MaxKeptRanges = 100;

    private static readonly StreamId ByName = StreamId.OfName("executable_update"u8);

    // Callers that race repeat a read, and nothing else.
    private Kept? kept;

    /// <summary>The upgrades in those runs of unsearched ledgers that hold one of these events.</summary>
    public async Task<ReadUpgrades> ReadAsync(Commit commit, IEnumerable<ChainEvent> events, CancellationToken cancel)
    {
        var found = KeptFor(commit);
        var held = commit.Coverage.Held;
        var ledgers = events.Select(e => e.Ledger).ToHashSet();
        var runs = commit.Specs.Unsearched(held).Ranges.Where(range => ledgers.Any(range.Contains));
        var unread = commit.Specs.WithSearched(found.Read).Unsearched(held).Intersect(LedgerSet.Of(runs));
        if (unread.IsEmpty)
        {
            return found;
        }

        var unindexed = unread.Intersect(commit.Coverage.LedgersWithout(StreamKinds.Name));
        var parts = unread.Except(unindexed).Ranges.Concat(unindexed.Ranges).OrderByDescending(range => range.To);
        var eventCount = 0;
        foreach (var part in parts)
        {
            // Upgrades are rare, so their index gives any range in one request.
            var isIndexed = !unindexed.Contains(part.From);
            var stream = isIndexed ? ByName : StreamId.Timeline;
            var isTip = part.Length <= SpecCollector.TipLedgers;
            var scan = archive.Scan(commit, stream, part, ascending: isIndexed || isTip, share: isIndexed || isTip);
            while (!scan.Remaining.IsEmpty && eventCount < MaxEventsPerCall)
            {
                var slice = await scan.NextAsync(EventsPerSlice, cancel);
                eventCount += slice.Events.Count;
                found = found with { Upgrades = found.Upgrades.AddRange(Upgrade.In(slice.Events)) };
            }

            found = found with { Read = found.Read.Union(held.Within(part.Except(scan.Remaining))) };
        }

        kept = new(commit.ArchiveId, commit.Repairs, found);
        return found;
    }

    private ReadUpgrades KeptFor(Commit commit)
    {
        // An audit can add an upgrade to a ledger that was read.
        if (
            kept is not { Found: var found } last
            || last.ArchiveId != commit.ArchiveId
            || last.Repairs != commit.Repairs
        )
        {
            return ReadUpgrades.None;
        }

        var isTooLarge = found.Upgrades.Count > MaxKeptUpgrades || found.Read.Ledgers.Ranges.Count > MaxKeptRanges;
        return isTooLarge ? ReadUpgrades.None : found;
    }

    private sealed record Kept(Guid ArchiveId, RepairState Repairs, ReadUpgrades Found);
}
