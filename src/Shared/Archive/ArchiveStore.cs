using Ingestor.Archive.Commits;
using Ingestor.Archive.Counts;
using Ingestor.Archive.Reading;
using Ingestor.Archive.Sealing;
using Ingestor.Archive.Segments;
using Ingestor.Archive.Storage;
using Ingestor.Archive.Streams;
using Ingestor.Archive.Tables;
using Ingestor.Archive.Watching;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive;

/// <summary>
/// One archive: its events, its commit row and its counts. Readers get events as streams, and need not know how those
/// are stored.
/// </summary>
internal sealed class ArchiveStore
{
    private readonly SharedReads shared;
    private readonly RowCounts rowCounts;
    private Watch? lastWatch;

    /// <param name="tableNamed">Gives the table for a name such as <c>Events</c>.</param>
    public ArchiveStore(
        Func<string, Table> tableNamed,
        SegmentStore segments,
        WatchOptions watch,
        SharedReads shared,
        TimeProvider time
    )
    {
        Watch = watch;
        State = tableNamed("State");
        Streams = new StreamTables(tableNamed);
        Segments = segments;
        Attachments = new Attachments(State);
        Commits = new CommitStore(State, new CommitCodec(Attachments, new(Attachments)), CreateTablesAsync, time);
        Counts = new CountStore(State, Attachments, shared);
        Times = new ArchiveTimes(Commits, new RowTimes(Streams), segments);
        SealStarter = new SealStarter(Commits, segments, time);
        Merger = new RunMerger(Commits, segments, time);
        Assumptions = new Assumptions(this);
        this.shared = shared;
        rowCounts = new RowCounts(Streams);
    }

    public WatchOptions Watch { get; }

    /// <summary>The table for all that is not a stream. It exists once the commit row does.</summary>
    public Table State { get; }

    public StreamTables Streams { get; }

    public SegmentStore Segments { get; }

    public Attachments Attachments { get; }

    public CommitStore Commits { get; }

    public CountStore Counts { get; }

    public ArchiveTimes Times { get; }

    public SealStarter SealStarter { get; }

    public RunMerger Merger { get; }

    public Assumptions Assumptions { get; }

    /// <summary>The settings' list together with what a commit adds to it.</summary>
    public Watch WatchIn(Commit commit)
    {
        var last = lastWatch;
        return last is not null && last.Stored.ListsTheSameAs(commit.Watch)
            ? last
            : lastWatch = new(Watch, commit.Watch);
    }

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
        var request = new ScanRequest(stream, range.Intersect(commit.Readable), ascending, share)
        {
            EventsPerLedger = eventsPerLedger,
            MaxSliceBytes = maxSliceBytes,
        };
        return new ArchiveScan(this, commit, request);
    }

    /// <summary>The same for what is in rows. It does not notice if they are deleted meanwhile.</summary>
    public StreamScan ScanRows(Commit commit, ScanRequest request)
    {
        var (stream, range, ascending, share) = request;
        var slices = SlicesOf(commit, stream, share);
        return ascending
            ? new AscendingScan(Streams, slices, stream, range, request.MaxSliceBytes)
            : new DescendingScan(slices, commit, stream, range, request.MaxSliceBytes, request.EventsPerLedger);
    }

    /// <summary>The same for what is sealed. It fails if the commit's runs are merged meanwhile.</summary>
    public StreamScan ScanSegments(Commit commit, ScanRequest request) =>
        new SegmentScan(Segments.ReaderOf(commit), commit, request);

    /// <summary>
    /// Starts to read the indexes that a walk will need, for a caller that has other requests to wait for first. The
    /// walk meets any failure again.
    /// </summary>
    public void ReadAhead(Commit commit, StreamId stream, Walk walk)
    {
        if (!commit.Sealing.Runs.IsEmpty)
        {
            var reading = FinderOf(commit, stream).FindAsync(walk, wanted: 1, CancellationToken.None);
            _ = reading.ContinueWith(failed => failed.Exception, TaskScheduler.Default);
        }
    }

    /// <summary>
    /// Counts a stream's events in the newest part of a range, with a read or two. The commit must cover all of the
    /// stream there, or events that a crash has left behind are counted too.
    /// </summary>
    /// <param name="countsAt">Whether to count a ledger with this close time. It is true for one span of time.</param>
    public Task<StreamCount> CountAsync(
        Commit commit,
        StreamId stream,
        LedgerRange range,
        Func<long, bool> countsAt,
        CancellationToken cancel
    )
    {
        var layout = new Layout(Commits, commit);
        return layout.ReadAsync(CountNewestPartAsync, cancel);

        async Task<StreamCount> CountNewestPartAsync()
        {
            var sealing = layout.Commit.Sealing;
            var part = ArchiveScan.FirstPart(new(range, Ascending: false), sealing);
            var count = sealing.RowLedgers.Contains(part.From) switch
            {
                false => await SegmentCounts.CountAsync(FinderOf(layout.Commit, stream), part, countsAt, cancel),
                true when sealing.RunsIn(part).Count == 0 => await rowCounts.CountAsync(
                    commit,
                    stream,
                    part,
                    countsAt,
                    cancel
                ),

                // Rows and segments may share events.
                true => new(Events: 0, Counted: LedgerSet.Empty, Remaining: part with { To = part.From - 1 }),
            };
            return count with { Remaining = range with { To = count.Remaining.To } };
        }
    }

    public BlockFinder FinderOf(Commit commit, StreamId stream) =>
        new(Segments.ReaderOf(commit), commit.Sealing, stream);

    public SliceReader SlicesOf(Commit commit, StreamId stream, bool share) =>
        new(Streams, shared, commit, stream, share);

    private Task CreateTablesAsync(CancellationToken cancel) =>
        Task.WhenAll(State.CreateAsync(cancel), Streams.CreateAsync(cancel));
}
