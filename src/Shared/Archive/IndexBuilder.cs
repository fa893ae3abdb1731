using Ingestor.Archive.Commits;
using Ingestor.Archive.Sealing;
using Ingestor.Archive.Streams;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive;

/// <summary>
/// Gives a newly enabled index its history. It reads the timeline, so it reaches back further than any node does.
/// </summary>
internal sealed class IndexBuilder(ArchiveStore store, ArchiveWriter writer)
{
    private const int EventsPerStep = 10_000;
    private const int BytesPerStep = 8 << 20;

    /// <summary>The ledgers that lack an index that the settings ask for, unless sealing is to give them one.</summary>
    public LedgerSet Outstanding =>
        SealRules.IsActive(store.Watch.Seal, writer.Commit)
            ? LedgerSet.Empty
            : LedgerSet.UnionOf(Enabled.Select(writer.Commit.Coverage.LedgersWithout));

    private IEnumerable<StreamKinds> Enabled => StreamId.IndexKinds.Where(index => store.Watch.Indexes.HasFlag(index));

    /// <summary>Indexes the newest outstanding ledgers, about as many as one commit takes.</summary>
    public async Task StepAsync(CancellationToken cancel)
    {
        var seen = writer.Commit;
        var range = Outstanding.Ranges[^1];
        var scan = store.Scan(seen, StreamId.Timeline, range, ascending: false, share: false);
        var events = new List<ChainEvent>();
        var bytes = 0L;
        while (!scan.Remaining.IsEmpty && events.Count < EventsPerStep && bytes < BytesPerStep)
        {
            var older = await scan.NextAsync(EventsPerStep - events.Count, cancel);
            events.InsertRange(0, older.Events);
            bytes += older.Bytes;
        }

        var done = range with { From = scan.Remaining.To + 1 };
        var indexes = Enabled.Where(index => !seen.Coverage.LedgersWithout(index).Intersect(done).IsEmpty).ToList();
        await writer.WriteIndexesAsync(events, indexes.Aggregate((left, right) => left | right), cancel);
        await writer.UpdateAsync(MarkIndexed, cancel);

        // Events that another instance has added to these ledgers meanwhile were not seen here, so the step is then
        // repeated.
        Commit MarkIndexed(Commit commit) =>
            commit.HoldsTheSameAs(seen, done)
                ? commit with
                {
                    Coverage = commit.Coverage.MarkedIndexed(indexes, done),
                    Revision = commit.Revision + 1,
                }
                : commit;
    }
}
