using Ingestor.Archive.Commits;
using Ingestor.Archive.Streams;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Reading;

/// <summary>Walks a stream wherever it is stored. Each part of the range is read from rows, segments or both.</summary>
internal sealed class ArchiveScan(ArchiveStore store, Commit commit, ScanRequest request) : StreamScan(request.Range)
{
    private readonly Layout layout = new(store.Commits, commit);
    private StreamScan? part;
    private Commit? partIsFor;

    private Walk Walk => new(Remaining, request.Ascending);

    /// <summary>The first ledgers of a walk, for as long as rows are read for all of them or for none.</summary>
    public static LedgerRange FirstPart(Walk walk, SealState sealing)
    {
        var rows = sealing.RowLedgers;
        var alike = rows.Contains(walk.First) ? rows.Intersect(walk.Range) : walk.Range.Except(rows);
        return walk.Ascending ? alike.Ranges[0] : alike.Ranges[^1];
    }

    public override async Task<Slice> NextAsync(int wanted, CancellationToken cancel)
    {
        var slice = await layout.ReadAsync(() => CurrentPart().NextAsync(wanted, cancel), cancel);
        Remaining = Walk.After(slice.Range);
        return layout.HasMoved ? slice with { Events = [.. slice.Events.Where(commit.Coverage.Held.Covers)] } : slice;
    }

    private StreamScan CurrentPart()
    {
        if (part is null || part.Remaining.IsEmpty || !ReferenceEquals(partIsFor, layout.Commit))
        {
            partIsFor = layout.Commit;
            part = Open(layout.Commit, FirstPart(Walk, layout.Commit.Sealing));
        }

        return part;
    }

    private StreamScan Open(Commit current, LedgerRange range)
    {
        var own = request with { Range = range };
        if (!current.Sealing.RowLedgers.Contains(range.From))
        {
            return store.ScanSegments(current, own);
        }

        // Rows are cached by the reader's revision, which does not tell of those written since.
        var rows = store.ScanRows(current, own with { Share = request.Share && !layout.HasMoved });

        // A sealed event wins over its row, which a crash may have left with another storing time.
        return current.Sealing.RunsIn(range).Count == 0
            ? rows
            : new MergedScan([store.ScanSegments(current, own), rows], new(range, request.Ascending));
    }
}
