using System.Collections.Immutable;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Commits;

/// <summary>Where the held events are: in rows, or sealed in segments. Sealing moves them and changes no answer.</summary>
internal sealed record SealState
{
    /// <summary>False for an archive that version 1.0 created, which seals only when its owner asks.</summary>
    public bool MayStartByItself { get; init; }

    /// <summary>How busy the tip has lately been. It is kept only until sealing starts.</summary>
    public RecentLoad Load { get; init; } = RecentLoad.None;

    /// <summary>Why sealing cannot start or go on, if that is so.</summary>
    public string? Problem { get; init; }

    /// <summary>Once true it stays so, and the archive is format 2.</summary>
    public bool IsStarted { get; init; }

    public ImmutableList<IndexRun> Runs { get; init; } = [];

    /// <summary>How many events are in segments.</summary>
    public long Events { get; init; }

    /// <summary>The ledgers whose rows may hold events that no segment has. Other rows are not read.</summary>
    public LedgerSet InRows { get; init; } = LedgerSet.Empty;

    /// <summary>When those rows are to be sealed at the latest, in Unix seconds.</summary>
    public long? SealBy { get; init; }

    public SweepState Sweep { get; init; } = new();

    /// <summary>
    /// No commit may name a new blob that was begun before this time, in Unix seconds. Such blobs can therefore be
    /// deleted if they have no name yet.
    /// </summary>
    public long? CollectBefore { get; init; }

    /// <summary>Ledgers to check for damage: sealed ones that a backfill has asked for, and one that stops sealing.</summary>
    public LedgerSet ToCheck { get; init; } = LedgerSet.Empty;

    /// <summary>Ledgers whose replacement has brought more events than were lost, which the counts lack.</summary>
    public LedgerSet ToRecount { get; init; } = LedgerSet.Empty;

    /// <summary>The size of the segments with their indexes.</summary>
    public long Bytes => Runs.Sum(run => run.SegmentBytes + run.IndexBytes);

    /// <summary>The ledgers for which runs are read.</summary>
    public LedgerSet Ledgers => LedgerSet.UnionOf(Runs.Select(run => run.Ledgers));

    /// <summary>The ledgers for which rows are read.</summary>
    public LedgerSet RowLedgers => IsStarted ? InRows : LedgerRange.Everything;

    public List<IndexRun> RunsIn(LedgerRange range) =>
        [.. Runs.Where(run => run.Range.Overlaps(range) && !run.Ledgers.Intersect(range).IsEmpty)];

    public SealState Checked(LedgerSet ledgers) => this with { ToCheck = ToCheck.Except(ledgers) };

    public SealState Recounted(LedgerSet ledgers) => this with { ToRecount = ToRecount.Except(ledgers) };

    /// <param name="events">New ones at the tip.</param>
    public SealState WithLoad(IReadOnlyList<ChainEvent> events) =>
        IsStarted ? this : this with { Load = Load.Plus(events) };

    /// <summary>With newly written rows, or as it is while all events are in rows anyway.</summary>
    public SealState WithRows(LedgerSet ledgers, long sealBy)
    {
        if (!IsStarted || ledgers.Lowest is not { } lowest)
        {
            return this;
        }

        return this with
        {
            InRows = InRows.Union(ledgers),
            SealBy = SealBy ?? sealBy,
            Sweep = Sweep.Sparing(lowest),
        };
    }
}
