using Ingestor.Archive.Commits;
using Ingestor.Archive.Segments;
using Ingestor.Archive.Tables;

namespace Ingestor.Archive.Reading;

/// <summary>Turns times into ledgers and back, from the commit's close times and those of the stored events.</summary>
internal sealed class ArchiveTimes(CommitStore commits, RowTimes rows, SegmentStore segments)
{
    public Task<TimeBracket> LocateAsync(Commit commit, long time, CancellationToken cancel)
    {
        var layout = new Layout(commits, commit);
        return layout.ReadAsync(() => SearchAsync(layout.Commit, time, cancel), cancel);
    }

    /// <summary>A ledger's close time, if it has a stored event.</summary>
    public Task<long?> ReadCloseTimeAsync(Commit commit, uint ledger, CancellationToken cancel)
    {
        var layout = new Layout(commits, commit);
        return layout.ReadAsync(ReadAsync, cancel);

        async Task<long?> ReadAsync()
        {
            var isInRows = layout.Commit.Sealing.RowLedgers.Contains(ledger);
            var ofRows = isInRows ? await rows.ReadCloseTimeAsync(ledger, cancel) : null;
            return ofRows ?? await Sealed(layout.Commit).ReadCloseTimeAsync(ledger, cancel);
        }
    }

    private async Task<TimeBracket> SearchAsync(Commit commit, long time, CancellationToken cancel)
    {
        var bracket = new TimeBracket(time).NarrowedBy(commit.Chain.CloseTimes.Known);
        if (bracket.After?.ClosedAt != time)
        {
            bracket = await Sealed(commit).NarrowAsync(bracket, cancel);
        }

        var inRows = commit.Coverage.Held.Ledgers.Intersect(commit.Sealing.RowLedgers).Intersect(bracket.Between);
        return await rows.NarrowAsync(bracket, inRows.Extent.Intersect(commit.Readable), cancel);
    }

    private SegmentTimes Sealed(Commit commit) => new(segments.ReaderOf(commit), commit.Sealing);
}
