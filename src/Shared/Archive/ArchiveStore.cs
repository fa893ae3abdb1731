using Ingestor.Archive.Commits;
using Ingestor.Archive.Counts;
using Ingestor.Archive.Storage;
using Ingestor.Archive.Streams;
using Ingestor.Archive.Tables;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive;

/// <summary>What the settings ask the archive to hold.</summary>
internal sealed record WatchOptions(Selection Selection, StreamKinds Indexes);

/// <summary>
/// One archive: its events, its commit row and its counts. Readers get events as streams, and need not know how those
/// are stored.
/// </summary>
internal sealed class ArchiveStore
{
    private readonly SharedReads shared;
    private readonly RowCounts rowCounts;

    /// <param name="tableNamed">Gives the table for a name such as <c>Events</c>.</param>
    public ArchiveStore(Func<string, Table> tableNamed, WatchOptions watch, SharedReads shared)
    {
        Watch = watch;
        State = tableNamed("State");
        Streams = new StreamTables(tableNamed);
        Attachments = new Attachments(State);
        Commits = new CommitStore(State, new CommitCodec(Attachments), cancel =>
            Task.WhenAll(State.CreateAsync(cancel), Streams.CreateAsync(cancel))
        );
        Counts = new CountStore(State, Attachments, shared);
        Times = new LedgerTimes(Streams);
        this.shared = shared;
        rowCounts = new RowCounts(Streams);
    }

    public WatchOptions Watch { get; }

    /// <summary>The table for all that is not a stream. It exists once the commit row does.</summary>
    public Table State { get; }

    public StreamTables Streams { get; }

    public Attachments Attachments { get; }

    public CommitStore Commits { get; }

    public CountStore Counts { get; }

    public LedgerTimes Times { get; }

    /// <summary>Starts a walk through one stream, up to the commit's frontier at most.</summary>
    /// <param name="share">
    /// Whether other requests are likely to read the same soon. Long walks should not crowd them out of memory.
    /// </param>
    /// <param name="eventsPerLedger">The stream's average, if known. It only sizes the first read.</param>
    /// <param name="maxSliceBytes">A reader of several streams at once gives each a part of the usual size.</param>
    public StreamScan Scan(
        Commit commit,
        StreamId stream,
        LedgerRange range,
        bool ascending,
        bool share,
        double? eventsPerLedger = null,
        int maxSliceBytes = StreamScan.MaxSliceBytes
    )
    {
        range = range.Intersect(commit.Readable);
        var slices = new SliceReader(Streams, shared, commit, stream, share);
        return ascending
            ? new AscendingScan(Streams, slices, stream, range, maxSliceBytes)
            : new DescendingScan(slices, commit, stream, range, maxSliceBytes, eventsPerLedger);
    }

    /// <summary>
    /// Counts a stream's events in the newest part of a range, with one read. The commit must cover all of the stream
    /// there, or events that a crash has left behind are counted too.
    /// </summary>
    /// <param name="countsAt">Whether to count a ledger with this close time.</param>
    public Task<StreamCount> CountAsync(
        Commit commit,
        StreamId stream,
        LedgerRange range,
        Func<long, bool> countsAt,
        CancellationToken cancel
    ) => rowCounts.CountAsync(commit, stream, range, countsAt, cancel);
}
