using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Calls;
using Ingestor.Ingestion;
using Ingestor.Sources.History;
using Ingestor.Specs;
using Ingestor.Stellar.LedgerMeta;
using Ingestor.Stellar.Ledgers;
using Ingestor.Tokens;
using Microsoft.Extensions.Logging;

namespace Ingestor.History;

/// <summary>Reads a unit's ledgers once, and stores their events, calls and specs. What the sources lack becomes a gap.</summary>
internal sealed class UnitReader(
    ArchiveStore store,
    CallArchive calls,
    LedgerSpecs specs,
    TokenStore tokens,
    HistoryReader history,
    BoardStore boards,
    TimeProvider time,
    ILogger<UnitReader> log
)
{
    private const string OldScheme = "they are held with the event ids of RPC v22, which history cannot add to";

    private readonly Edges edges = new(history, boards);
    private bool hasWarnedOfOlderExport;

    /// <summary>Moves the unit on as it goes, so it is off the board unless this pauses or fails.</summary>
    public async Task ReadAsync(WorkUnit unit, Func<bool> shouldPause, CancellationToken cancel)
    {
        var work = await ReadWorkAsync(cancel);
        await using var run = new Run(unit.Claim!.Id, work, time);
        await RecordGapAsync(run, [work.Events], work.Events.OfOldScheme.Intersect(unit.Range), OldScheme, cancel);
        foreach (var piece in work.PiecesOf(unit.Range))
        {
            var question = new LedgerQuestion(work.Events.Commit.Chain.Network!, piece.Events, piece.Calls);
            var leadsToNodes = !work.IsForHistory(piece.Range.To + 1);
            await foreach (var part in history.ReadAsync(piece.Range, question, leadsToNodes, cancel))
            {
                await TakeAsync(run, piece, part, cancel);
                if (shouldPause() || run.WriterOf(work.Events).Commit.Heartbeat.HaltReason is not null)
                {
                    await MoveOnAsync(run, past: part.Range, cancel);
                    return;
                }
            }
        }

        await MoveOnAsync(run, past: unit.Range, cancel);
    }

    /// <summary>Makes a gap of a unit that keeps failing. It is tried again as any other.</summary>
    public async Task SkipAsync(WorkUnit unit, CancellationToken cancel)
    {
        await using var run = new Run(unit.Claim!.Id, await ReadWorkAsync(cancel), time);
        var cause = (await boards.ReadAsync(cancel)).Failure ?? "storing them keeps failing";
        await RecordGapAsync(run, run.Work.Archives, unit.Range, cause, cancel);
        await MoveOnAsync(run, past: unit.Range, cancel);
    }

    /// <summary>Makes a gap of all that is pending. It is tried again as any other.</summary>
    public async Task GiveUpAsync(string cause, CancellationToken cancel)
    {
        var work = await ReadWorkAsync(cancel);
        await using var run = new Run(Guid.Empty, work, time);
        await RecordGapAsync(run, work.Archives, LedgerRange.Everything, cause, cancel);
        await boards.UpdateAsync(
            board => board with { Units = [], RetryFrom = null, GapsTriedAt = time.GetUtcNow() },
            cancel
        );
    }

    /// <summary>Why the close times show that these ledgers are of another chain than the archive, if they do.</summary>
    private static string? WhyOtherChain(Commit commit, HistoryPart.Read read)
    {
        try
        {
            ChainCheck.RequireSameCloseTimes(
                commit,
                new(commit.Readable, Times: []),
                read.CloseTimes,
                commit.NetworkTip
            );
            return null;
        }
        catch (WrongChainException wrong)
        {
            return wrong.Message;
        }
    }

    private Task<Board> MoveOnAsync(Run run, LedgerRange past, CancellationToken cancel) =>
        boards.UpdateAsync(board => board.MovedOn(run.Claim, past.To + 1), cancel);

    private async Task<HistoryWork> ReadWorkAsync(CancellationToken cancel) =>
        await HistoryWork.OfAsync(store, await store.Commits.ReadFreshAsync(cancel), calls, cancel);

    private async Task TakeAsync(Run run, Piece piece, HistoryPart part, CancellationToken cancel)
    {
        if (part is HistoryPart.Read other && WhyOtherChain(run.WriterOf(run.Work.Events).Commit, other) is { } reason)
        {
            part = new HistoryPart.Missing(part.Range, reason);
        }

        var board = await NoteArrivalAsync(run, part, cancel);
        if (part is HistoryPart.Read read)
        {
            var network = run.Work.Events.Commit.Chain.Network!;
            var linked = read.Ends is { } ends ? await edges.LinkedAsync(board, ends, network, cancel) : read.Range;
            await StoreAsync(run, piece, read, linked, cancel);
            if (linked != read.Range)
            {
                await RecordGapAsync(run, run.Work.Archives, read.Range.Except(linked), Edges.Broken, cancel);
            }
        }
        else if (part is HistoryPart.Missing missing)
        {
            await RecordGapAsync(run, run.Work.Archives, missing.Range, missing.Cause, cancel);
        }
    }

    /// <summary>A part's ends must be on the board before it is stored. The same write says that those before it are.</summary>
    private Task<Board> NoteArrivalAsync(Run run, HistoryPart part, CancellationToken cancel)
    {
        var now = time.GetUtcNow();
        return boards.UpdateAsync(Note, cancel);

        Board Note(Board board)
        {
            if (part is HistoryPart.Read { Ends: { } ends })
            {
                board = Edges.Noted(board, ends);
            }

            board = board.WithUnit(run.Claim, unit => unit with { Claim = new(run.Claim, now) });
            return board.MovedOn(run.Claim, part.Range.From) with
            {
                Pace = board.Pace.Plus(part.Range.Length, now),
                Outage = board.UnitOf(run.Claim) is null ? board.Outage : null,
                StoodInFor = history.Problems is [var first, ..] ? first : null,
            };
        }
    }

    private async Task StoreAsync(
        Run run,
        Piece piece,
        HistoryPart.Read read,
        LedgerRange range,
        CancellationToken cancel
    )
    {
        if (range.IsEmpty)
        {
            return;
        }

        if (piece.Events is { } events)
        {
            WarnIfOlderExport(read);
            var writer = run.WriterOf(run.Work.Events);
            var code = read.Code.Where(change => range.Contains(change.Ledger)).ToList();
            await specs.TakeAsync(writer.Commit, code, cancel);
            await tokens.TakeFromHistoryAsync(writer.Commit, code, cancel);
            await specs.NoteReadAsync(writer.Commit, events, range, cancel);
            await writer.AppendAsync(HistoryFallback.ChunkOf(read, range, events, read.Events, writer.Commit), cancel);
        }

        if (piece.Calls is { } called)
        {
            var writer = run.WriterOf(run.Work.Calls!);
            await writer.AppendAsync(
                HistoryFallback.ChunkOf(read, range, called, LedgerCalls.Of(read.Calls), writer.Commit),
                cancel
            );
        }
    }

    private async Task RecordGapAsync(
        Run run,
        IEnumerable<ArchiveWork> archives,
        LedgerSet ledgers,
        string cause,
        CancellationToken cancel
    )
    {
        if (archives.All(archive => archive.Pending.Ledgers.Union(archive.Gaps).Intersect(ledgers).IsEmpty))
        {
            return;
        }

        // The cause first, so that no status shows the gap without it.
        var named = $"ledgers {run.Work.Pending.Union(run.Work.Gaps).Intersect(ledgers).Extent}: {cause}";
        await boards.UpdateAsync(board => board with { GapCause = named, GapsTriedAt = time.GetUtcNow() }, cancel);
        foreach (var archive in archives)
        {
            var gaps = archive.Pending.Within(ledgers);
            if (!gaps.Ledgers.IsEmpty)
            {
                await run.WriterOf(archive).RecordGapsAsync(gaps, cancel);
                log.HistoryGap(gaps.Ledgers, cause);
            }
        }
    }

    private void WarnIfOlderExport(HistoryPart.Read read)
    {
        if (read.HasOlderExport && !hasWarnedOfOlderExport)
        {
            hasWarnedOfOlderExport = true;
            log.OlderExport(read.Range);
        }
    }

    /// <summary>One reading of one unit.</summary>
    private sealed class Run(Guid claim, HistoryWork work, TimeProvider time) : IAsyncDisposable
    {
        private readonly Dictionary<ArchiveWork, PartWriter> writers = work.Archives.ToDictionary(
            archive => archive,
            archive => new PartWriter(archive.Store, archive.Commit, time)
        );

        public Guid Claim => claim;

        public HistoryWork Work => work;

        public PartWriter WriterOf(ArchiveWork archive) => writers[archive];

        public async ValueTask DisposeAsync() => await Task.WhenAll(writers.Values.Select(writer => writer.Merging));
    }
}
