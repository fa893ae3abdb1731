using System.Runtime.CompilerServices;
using Ingestor.Archive.Commits;
using Ingestor.Queries;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Stats.Summaries;

/// <summary>How to count the ledgers after the last step's, through one.</summary>
internal abstract record SummaryStep(uint Through)
{
    public sealed record Counted(Slot Slot, List<(string? Group, Tally Tally)> Rows) : SummaryStep(Slot.Last.Ledger);

    /// <param name="Ledgers">Those that may hold a match, which may be none.</param>
    public sealed record ToScan(LedgerRange Ledgers, uint Through) : SummaryStep(Through);
}

/// <summary>
/// Goes through a range in ledger order, by the longest slots that answer a question. One that is cut by a bound, or
/// that lacks events, is taken by its hours, then by their minutes, and what is left is for a scan.
/// </summary>
/// <param name="unsummarized">The ledgers in which the summaries may lack a match.</param>
internal sealed class SummaryWalk(
    SummaryStore store,
    SummaryIndex index,
    SummaryQuestion question,
    LedgerRange range,
    LedgerSet unsummarized
)
{
    // About 8 MB.
    private const int RowsPerRead = 200;

    private readonly Places places = question.Places;
    private LedgerSet toScan = LedgerSet.Empty;
    private uint next = range.From;

    private enum Use
    {
        Skip,
        Count,
        LookCloser,
        Scan,
    }

    public LedgerRange Range => range;

    public int Reads { get; private set; }

    public long Bytes { get; private set; }

    public async IAsyncEnumerable<SummaryStep> StepsAsync([EnumeratorCancellation] CancellationToken cancel)
    {
        var level = question.Interval >= Interval.Day ? Level.Day : Level.Hours;
        await foreach (var step in OpenAsync(level, [.. index.Days.Values.Where(IsTouched)], cancel))
        {
            yield return step;
        }

        yield return ScanThrough(range.To);
    }

    /// <summary>The steps through the summaries of some consecutive slots.</summary>
    private async IAsyncEnumerable<SummaryStep> OpenAsync(
        Level level,
        List<Slot> wholes,
        [EnumeratorCancellation] CancellationToken cancel
    )
    {
        foreach (var batch in Batches(wholes))
        {
            var unclear = new List<Slot>();
            await foreach (var (slot, use, cells) in JudgeAsync(level, batch, cancel))
            {
                if (use == Use.LookCloser)
                {
                    unclear.Add(slot);
                    continue;
                }

                await foreach (var step in LookCloserAsync(level, unclear, cancel))
                {
                    yield return step;
                }

                unclear = [];
                if (use == Use.Scan)
                {
                    toScan = toScan.Intersect(LedgerRange.Onward(next)).Union(slot.Ledgers);
                }
                else if (use == Use.Count)
                {
                    yield return ScanThrough(slot.First.Ledger - 1);
                    next = slot.Last.Ledger + 1;
                    yield return new SummaryStep.Counted(
                        slot,
                        cells.ConvertAll(cell => (question.GroupOf(cell.Key), cell.Value))
                    );
                }
            }

            await foreach (var step in LookCloserAsync(level, unclear, cancel))
            {
                yield return step;
            }

            // The page may end here, before more is read.
            if (batch[^1] != wholes[^1])
            {
                yield return ScanThrough(batch[^1].Last.Ledger);
            }
        }
    }

    private IAsyncEnumerable<SummaryStep> LookCloserAsync(Level level, List<Slot> slots, CancellationToken cancel) =>
        slots.Count == 0 ? AsyncEnumerable.Empty<SummaryStep>() : OpenAsync(level.Finer!, slots, cancel);

    private IEnumerable<List<Slot>> Batches(List<Slot> wholes)
    {
        var batch = new List<Slot>();
        var rows = 0;
        foreach (var whole in wholes)
        {
            batch.Add(whole);
            rows += places.Low == places.High ? 1 : whole.Rows;
            if (rows >= RowsPerRead || whole == wholes[^1])
            {
                yield return batch;
                batch = [];
                rows = 0;
            }
        }
    }

    /// <summary>Reads some summaries, and says of each of their slots what to do with it.</summary>
    private async IAsyncEnumerable<Verdict> JudgeAsync(
        Level level,
        List<Slot> wholes,
        [EnumeratorCancellation] CancellationToken cancel
    )
    {
        await RequestMemory.TakeAsync(bytes: 0, cancel);
        var rows = await store.ReadAsync(level, wholes, places, cancel);
        Reads++;
        Bytes += rows.Sum(summary => summary.Sum(row => (long)row.DataLength));
        foreach (var whole in wholes)
        {
            if (SummaryRows.Decode(rows[new(level, whole.Start, whole.Version)], places) is not { } summary)
            {
                await RequireSameIndexAsync(cancel);
                yield return new(whole, Use.Scan, Cells: []);
                continue;
            }

            var cellsBySlot = await question.CellsOfAsync(summary, cancel);
            foreach (var slot in summary.Slots.Values.Where(IsTouched))
            {
                List<KeyValuePair<Cell, Tally>> cells = [.. cellsBySlot[slot.Start]];
                yield return new(slot, UseOf(level, slot, cells), cells);
            }
        }
    }

    private Use UseOf(Level level, Slot slot, List<KeyValuePair<Cell, Tally>> cells)
    {
        if (cells.Count == 0)
        {
            return Use.Skip;
        }

        var unanswered = cells.Where(cell => !question.IsAnsweredBy(cell.Key)).Sum(cell => cell.Value.Count);
        var isSummarized = !unsummarized.Ranges.Any(slot.Ledgers.Overlaps);
        var isAnswered = unanswered == 0 && !cells.Exists(cell => question.IsInDoubt(cell.Key, slot));
        if (isAnswered && isSummarized && IsInside(slot) && level.Slot <= question.Interval)
        {
            return Use.Count;
        }

        // Finer slots would all have to be scanned too, and each with requests of its own.
        var isMostlyUnanswered = 2 * unanswered > cells.Sum(cell => cell.Value.Count);
        return level.Finer is null || isMostlyUnanswered || unsummarized.Contains(slot.Ledgers)
            ? Use.Scan
            : Use.LookCloser;
    }

    private bool IsTouched(Slot slot) =>
        slot.Ledgers.Overlaps(range) && question.Times.Overlaps(slot.First.ClosedAt, slot.Last.ClosedAt);

    private bool IsInside(Slot slot) =>
        range.Contains(slot.First.Ledger)
        && range.Contains(slot.Last.Ledger)
        && question.Times.Contains(slot.First.ClosedAt)
        && question.Times.Contains(slot.Last.ClosedAt);

    private SummaryStep.ToScan ScanThrough(uint ledger)
    {
        var ledgers = toScan.Union(unsummarized).Intersect(range.Intersect(new(next, ledger))).Extent;
        next = ledger + 1;
        return new(ledgers, ledger);
    }

    /// <summary>A summary that is gone has usually just been replaced, and then the page starts again.</summary>
    private async Task RequireSameIndexAsync(CancellationToken cancel)
    {
        Reads++;
        if ((await store.ReadIndexAsync(cancel)).ETag != index.ETag)
        {
            throw new StaleCommitException();
        }
    }

    private sealed record Verdict(Slot Slot, Use Use, List<KeyValuePair<Cell, Tally>> Cells);
}
