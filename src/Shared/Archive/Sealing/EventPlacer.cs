using Ingestor.Archive.Commits;
using Ingestor.Archive.Segments;
using Ingestor.Archive.Storage;
using Ingestor.Archive.Streams;
using Ingestor.Archive.Tables;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Sealing;

/// <summary>Writes new events where they belong: the tip in rows, and a catch-up straight into a segment.</summary>
internal sealed class EventPlacer(ArchiveStore store, TimeProvider time)
{
    // A poll that is on time brings this many ledgers at most, however full they are.
    private const int TipLedgers = 3;
    private const int ManyEvents = 2000;

    // Further back than this, a segment pays as soon as it saves a batch of rows.
    private const int RecentLedgers = 100;
    private const int FewEvents = 100;

    private long Now => time.GetUtcNow().ToUnixTimeSeconds();

    /// <param name="events">Those of the chunk that the commit does not have.</param>
    public async Task<Placement> WriteAsync(
        Commit commit,
        LedgerChunk chunk,
        IReadOnlyList<ChainEvent> events,
        CancellationToken cancel
    )
    {
        if (!IsForSegment(commit, chunk, events.Count))
        {
            return await WriteRowsAsync(commit, chunk.Range, events, _ => chunk.Scheme, cancel);
        }

        try
        {
            commit.Sealing.RequireClock(Now);
            var run = await store.Segments.TimeLimit.RunAsync(
                token => SegmentWriter.WriteAsync(store.Segments.BlobsOf(commit), events, Now, token),
                cancel
            );
            return new Placement.InSegment(run);
        }
        catch (StorageException failure)
        {
            // A node forgets, so events never wait for blobs.
            var rows = await WriteRowsAsync(commit, chunk.Range, events, _ => chunk.Scheme, cancel);
            return rows with { Problem = failure.Message };
        }
    }

    public async Task<Placement.InRows> WriteRowsAsync(
        Commit commit,
        LedgerRange ledgers,
        IReadOnlyList<ChainEvent> events,
        Func<uint, IdScheme> schemeOf,
        CancellationToken cancel
    )
    {
        // Lookups scan all events of a ledger that lacks an index, and behind the frontier many may be sealed.
        var needsNoIndex = ledgers.From > commit.Frontier && SealRules.SealsSoon(store.Watch.Seal, commit);
        var indexes = needsNoIndex ? StreamKinds.None : store.Watch.Indexes;
        var streams = StreamKinds.Base | indexes;
        await store.Streams.WriteAsync(RowBuilder.Build(events, streams, schemeOf, Now), cancel);
        return new(commit, streams);
    }

    private bool IsForSegment(Commit commit, LedgerChunk chunk, int events)
    {
        if (!SealRules.IsActive(store.Watch.Seal, commit) || !SealRules.HasRoom(commit))
        {
            return false;
        }

        var isHistory = chunk.Range.From <= commit.Frontier || chunk.Range.From + RecentLedgers < chunk.LatestLedger;
        var isOnePoll = chunk.Range.From + TipLedgers > chunk.LatestLedger;
        return isHistory ? events >= FewEvents : events >= ManyEvents && !isOnePoll;
    }
}
