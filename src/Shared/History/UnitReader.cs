using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Calls;
using Ingestor.Ingestion;
using Ingestor.Sources.History;
using Ingestor.Specs;
using Ingestor.Stellar.LedgerMeta;
using Ingestor.Stellar.Ledgers;
using Microsoft.Extensions.Logging;

namespace Ingestor.History;

/// <summary>Reads a unit's ledgers once, and stores their events, calls and specs. What the sources lack becomes a gap.</summary>
internal sealed class UnitReader(
    ArchiveStore store,
    CallArchive calls,
    LedgerSpecs specs,
    HistoryReader history,
    BoardStore boards,
    TimeProvider time,
    ILogger<UnitReader> log
)
{
    private const string OldScheme = "they are held with the event ids of RPC v22, which history cannot add to";

    // No source has it, and nothing happened in it.
    private static readonly LedgerRange Genesis = new(1, 1);

    private readonly Edges edges = new(history, boards);
    private bool hasWarnedOfOlderExport;

    /// <summary>Moves the unit on as it goes, so it is off the board unless this pauses or fails.</summary>
    public async Task ReadAsync(WorkUnit unit, Func<bool> shouldPause, CancellationToken cancel)
    {
        var work = await ReadWorkAsync(cancel);
        var run = new Run(unit.Claim!.Id, work, time);
        await RecordGapAsync(run, [work.Events], work.Events.OfOldScheme.Intersect(unit.Range), OldScheme, cancel);
        foreach (var piece in work.PiecesOf(unit.Range.Intersect(Genesis)))
        {
            await StoreGenesisAsync(run, piece, cancel);
        }

        foreach (var piece in work.PiecesOf(unit.Range.Intersect(LedgerRange.Onward(Genesis.To + 1))))
        {
            var question = new LedgerQuestion(work.Events.Commit.Chain.Network!, piece.Events, piece.Calls);
            await foreach (var part in history.ReadAsync(piece.Range, question, cancel))
            {
                await TakeAsync(run, piece, part, cancel);
                if (shouldPause() || run.WriterOf(work.Events).Commit.Heartbeat.HaltReason is not null)
                {
                    return;
                }
            }
        }

        await FinishAsync(run, cancel);
    }

    /// <summary>Makes a gap of a unit that keeps failing. It is tried again as any other.</summary>
    public async Task SkipAsync(WorkUnit unit, CancellationToken cancel)
    {
        var run = new Run(unit.Claim!.Id, await ReadWorkAsync(cancel), time);
        var cause = (await boards.ReadAsync(cancel)).Failure ?? "storing them keeps failing";
        await RecordGapAsync(run, run.Work.Archives, unit.Range, cause, cancel);
        await FinishAsync(run, cancel);
    }

    /// <summary>Makes a gap of all that is pending. It is tried again as any other.</summary>
    public async Task GiveUpAsync(string cause, CancellationToken cancel)
    {
        var work = await ReadWorkAsync(cancel);
        await RecordGapAsync(new(Guid.Empty, work, time), work.Archives, LedgerRange.Everything, cause, cancel);
        await boards.UpdateAsync(
            board => board with { Units = [], RetryFrom = null, GapsTriedAt = time.GetUtcNow() },
            cancel
        );
    }

    private static async Task StoreGenesisAsync(Run run, Piece piece, CancellationToken cancel)
    {
        foreach (var archive in run.Work.Archives)
        {
            if ((archive == run.Work.Events ? piece.Events : piece.Calls) is { } selection)
            {
                var empty = new LedgerChunk(
                    selection,
                    Genesis,
                    IdScheme.V23,
                    Events: [],
                    Times: [],
                    archive.Commit.NetworkTip
                );
                await run.WriterOf(archive).AppendAsync(empty, cancel);
            }
        }
    }

    /// <summary>Why the close times show that these ledgers are of another chain than the archive, if they do.</summary>
    private static string? WhyOtherChain(Commit commit, HistoryPart.Read read)
    {
        try
        {
            LedgerTime[] times =
            [
                new(read.First.Sequence, read.First.ClosedAt),
                new(read.Last.Sequence, read.Last.ClosedAt),
            ];
            ChainCheck.RequireSameCloseTimes(commit, new(commit.Readable, Times: []), times, commit.NetworkTip);
            return null;
        }
        catch (WrongChainException wrong)
        {
            return wrong.Message;
        }
    }

    private Task<Board> FinishAsync(Run run, CancellationToken cancel) =>
        boards.UpdateAsync(board => board.WithUnit(run.Claim, left => left with { From = left.To + 1 }), cancel);

    private async Task<HistoryWork> ReadWorkAsync(CancellationToken cancel) =>
        await HistoryWork.OfAsync(store, await store.Commits.ReadFreshAsync(cancel), calls, cancel);

    private async Task TakeAsync(Run run, Piece piece, HistoryPart part, CancellationToken cancel)
    {
        if (part is HistoryPart.Read other && WhyOtherChain(run.WriterOf(run.Work.Events).Commit, other) is { } reason)
        {
            part = new HistoryPart.Missing(part.Range, reason);
        }

        if (part is HistoryPart.Read read)
        {
            var linked = await edges.LinkAsync(read, run.Work.Events.Commit.Chain.Network!, cancel);
            await StoreAsync(run, piece, read, linked, cancel);
            await RecordGapAsync(run, run.Work.Archives, read.Range.Except(linked), Edges.Broken, cancel);
        }
        else if (part is HistoryPart.Missing missing)
        {
            await RecordGapAsync(run, run.Work.Archives, missing.Range, missing.Cause, cancel);
        }

        var now = time.GetUtcNow();
        await boards.UpdateAsync(
            board =>
                board.WithUnit(run.Claim, unit =>
                    unit with
                    {
                        From = part.Range.To + 1,
                        Claim = new(run.Claim, now),
                        Failures = 0,
                    }
                ) with
                {
                    Pace = board.Pace.Plus(part.Range.Length, now),
                    Outage = board.UnitOf(run.Claim) is null ? board.Outage : null,
                    Failure = null,
                    StoodInFor = history.Problems is [var first, ..] ? first : null,
                },
            cancel
        );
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
            await specs.TakeAsync(writer.Commit, [.. read.Code.Where(change => range.Contains(change.Ledger))], cancel);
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
            var gaps = Coverage.Of(
                archive.Pending.Within(ledgers).Entries.Select(entry => entry with { Selection = new(entry.Contracts) })
            );
            if (!gaps.Ledgers.IsEmpty)
            {
                await run.WriterOf(archive)
                    .UpdateCoverageAsync(
                        coverage => coverage with { Unavailable = coverage.Unavailable.Union(gaps) },
                        cancel
                    );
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
    private sealed class Run(Guid claim, HistoryWork work, TimeProvider time)
    {
        private readonly Dictionary<ArchiveWork, ArchiveWriter> writers = work.Archives.ToDictionary(
            archive => archive,
            archive => new ArchiveWriter(archive.Store, archive.Commit, time)
        );

        public Guid Claim => claim;

        public HistoryWork Work => work;

        public ArchiveWriter WriterOf(ArchiveWork archive) => writers[archive];
    }
}
