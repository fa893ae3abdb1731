using Ingestor.Archive.Commits;
using Ingestor.Archive.Rows;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive;

/// <summary>
/// Gives a newly enabled index its history. It reads the timeline, so it reaches back further than any node does.
/// </summary>
internal sealed class IndexBuilder(ArchiveStore store)
{
    private const int EventsPerStep = 10_000;

    /// <summary>The ledgers that lack an index that the settings ask for.</summary>
    public LedgerSet Outstanding(Commit commit) => LedgerSet.UnionOf(Enabled.Select(commit.LedgersWithout));

    private IEnumerable<StreamKinds> Enabled => StreamId.IndexKinds.Where(index => store.Watch.Indexes.HasFlag(index));

    /// <summary>Indexes the newest outstanding ledgers, about as many as one commit takes.</summary>
    public async Task<Commit> StepAsync(Commit seen, CancellationToken cancel)
    {
        var range = Outstanding(seen).Ranges[^1];
        var scan = store.Scan(seen, StreamId.Timeline, range, ascending: false, share: false);
        var events = new List<ChainEvent>();
        while (!scan.Remaining.IsEmpty && events.Count < EventsPerStep)
        {
            events.InsertRange(0, (await scan.NextAsync(EventsPerStep - events.Count, cancel)).Events);
        }

        var done = range with { From = scan.Remaining.To + 1 };
        var indexes = Enabled.Where(index => !seen.LedgersWithout(index).Intersect(done).IsEmpty).ToList();
        var kinds = indexes.Aggregate((left, right) => left | right);
        await store.Streams.WriteAsync(
            RowBuilder.Build(events, kinds, ledger => seen.SchemeOf(ledger)!.Value, now: 0),
            cancel
        );

        // Events that another instance has added to these ledgers meanwhile were not seen here, so the step is then
        // repeated.
        return await store.Commits.UpdateAsync(
            seen,
            commit =>
                (commit.Repairs, commit.Repairing) != (seen.Repairs, seen.Repairing)
                || !commit.Held.Within(done).SameAs(seen.Held.Within(done))
                    ? commit
                    : commit with
                    {
                        Unindexed = commit.Unindexed.SetItems(
                            indexes.Select(index =>
                                KeyValuePair.Create(index, commit.LedgersWithout(index).Except(done))
                            )
                        ),
                        Revision = commit.Revision + 1,
                    },
            cancel
        );
    }
}
