using System.Collections.Immutable;
using Azure;
using Ingestor.Archive.Commits;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Stats.Summaries;

/// <summary>
/// The record of the summaries, which is to them what the commit is to events: those that it names hold exactly the
/// events that it covers, and no others count.
/// </summary>
internal sealed record SummaryIndex
{
    public static SummaryIndex None { get; } = new();

    /// <summary>The stored version that this one is, or was derived from.</summary>
    public ETag ETag { get; init; }

    /// <summary>Rises with each write, and is the upper half of the versions that the write adds.</summary>
    public int Sequence { get; init; }

    /// <summary>This and the next three are those of the commit that it was last written under.</summary>
    public Guid ArchiveId { get; init; }

    public uint Frontier { get; init; }

    public long Revision { get; init; }

    public long Repairs { get; init; }

    /// <summary>Whether it covered all that was held under that commit.</summary>
    public bool IsCaughtUp { get; init; }

    public Coverage Summarized { get; init; } = Coverage.Empty;

    /// <summary>By their start. A day's version is that of its summary by day and of that by hours.</summary>
    public ImmutableSortedDictionary<long, Slot> Days { get; init; } = ImmutableSortedDictionary<long, Slot>.Empty;

    public long Events => Days.Values.Sum(day => day.Events);

    /// <summary>Whether it may count events that a commit does not hold yet.</summary>
    public bool IsAheadOf(Commit commit) =>
        ArchiveId == commit.ArchiveId
        && (Frontier > commit.Frontier || Revision > commit.Revision || Repairs > commit.Repairs.Count);

    /// <summary>
    /// With the factories' children that are new since it was written. Each is held for ledgers before it existed, and
    /// an unchanged revision shows that no event came with that.
    /// </summary>
    public SummaryIndex WithNewChildren(Commit commit) =>
        IsCaughtUp && ArchiveId == commit.ArchiveId && Revision == commit.Revision && !IsAheadOf(commit)
            ? this with
            {
                Summarized = commit.Coverage.Held.Within(LedgerRange.Through(Frontier)),
            }
            : this;

    /// <summary>What is held of some contracts, or for <c>null</c> of all, and is in no summary.</summary>
    public Coverage Unsummarized(Commit commit, ContractSet? contracts) =>
        Coverage.Of(
            from held in commit.Coverage.Held.Entries
            let asked = held.Selection with
            {
                Contracts = ContractSet.Common(held.Contracts, contracts),
            }
            from part in Summarized.Split(asked)
            select part with
            {
                Ledgers = held.Ledgers.Intersect(commit.Readable).Except(part.Ledgers),
            }
        );

    /// <summary>Without some ledgers, and so without the whole of each day that has events among them.</summary>
    public SummaryIndex Without(LedgerSet ledgers)
    {
        var dropped = Days.Values.Where(day => ledgers.Ranges.Any(day.Ledgers.Overlaps)).ToList();
        var gone = ledgers.Union(LedgerSet.Of(dropped.Select(day => day.Ledgers)));
        return this with
        {
            IsCaughtUp = false,
            Summarized = Summarized.Within(LedgerRange.Everything.Except(gone)),
            Days = Days.RemoveRange(dropped.Select(day => day.Start)),
        };
    }
}
