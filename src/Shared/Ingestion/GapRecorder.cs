using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Ingestion;

internal enum GapVerdict
{
    /// <summary>The ledgers are recorded as gaps, or stay pending until a later tick.</summary>
    Settled,

    /// <summary>The sources are to be asked once more.</summary>
    AskAgain,
}

/// <summary>
/// Decides, for one tick, when pending ledgers that no source gives become a gap. Consumers pass a gap for good, and
/// one URL can be a pool of nodes with different histories, so one refusal is never enough.
/// </summary>
/// <param name="hasHistory">Whether such ledgers are left to <c>HISTORY_URL</c> instead, and stay pending.</param>
/// <param name="newStart">A start that this tick has put at a node's oldest ledger, if any.</param>
internal sealed class GapRecorder(
    ArchiveWriter writer,
    SourcePool sources,
    OldestStart? newStart,
    IngestionOptions options,
    bool hasHistory,
    TimeProvider time,
    Action<LedgerSet> onGap
)
{
    private const int MaxRepeats = 5;

    // A slow source is asked fewer times, because the next tick would start over.
    private const int LongestRepeatsSeconds = 10;

    // How long ledgers stay pending for the sake of a source that is silent, or that refuses what its window offers. As
    // a gap they are still tried again.
    private const int LongestWaitSeconds = 60;

    private long? waitStartedAt = writer.Commit.Heartbeat.WaitingForNodeSince;
    private bool isWaiting;
    private int repeats;
    private long repeatsStartedAt;

    // The ledgers that the repeats are for, and those that have had all of theirs.
    private LedgerSet inQuestion = LedgerSet.Empty;
    private LedgerSet askedEnough = LedgerSet.Empty;

    /// <summary>Since when ledgers have stayed pending only for such a source, if any do.</summary>
    public long? WaitingSince => isWaiting ? waitStartedAt : null;

    /// <summary>
    /// A source that has just given some of the ledgers in question may well give the rest, so the patience starts
    /// anew.
    /// </summary>
    public void NoteFetched(LedgerRange ledgers)
    {
        if (inQuestion.IsEmpty || !inQuestion.Intersect(ledgers).IsEmpty)
        {
            repeats = 0;
            waitStartedAt = null;
            askedEnough = LedgerSet.Empty;
        }
    }

    /// <param name="pending">Ledgers that no usable source offers any more.</param>
    public async Task<GapVerdict> RecordAsync(Coverage pending, CancellationToken cancel)
    {
        isWaiting = false;
        var handedOver = hasHistory ? writer.Commit.Coverage.LeftToHistory : LedgerSet.Empty;
        var missing = pending
            .Within(LedgerRange.Everything.Except(handedOver))
            .Entries.Select(BeyondHope)
            .Where(entry => !entry.IsEmpty)
            .ToList();
        if (missing.Count == 0)
        {
            return GapVerdict.Settled;
        }

        inQuestion = new Coverage(missing).Ledgers;
        if (HasRepeatedEnough)
        {
            askedEnough = askedEnough.Union(inQuestion);
            repeats = 0;
        }

        if (IsWorthAskingAgain(missing))
        {
            repeatsStartedAt = repeats == 0 ? Now : repeatsStartedAt;
            await Task.Delay(options.AskAgainDelay * Math.Pow(2, repeats), cancel);
            repeats++;
            sources.AskAgain();
            return GapVerdict.AskAgain;
        }

        var gaps = new List<CoverageEntry>();
        foreach (var entry in missing)
        {
            var rest = await MoveNewStartAsync(entry, cancel);
            var doubtful = HasWaitedLongEnough ? LedgerSet.Empty : InDoubt(rest);
            isWaiting |= !doubtful.IsEmpty;
            gaps.Add(rest with { Ledgers = rest.Ledgers.Except(doubtful) });
        }

        if (isWaiting)
        {
            waitStartedAt ??= Now;
        }

        await StoreAsync(Coverage.Of(gaps), cancel);
        return GapVerdict.Settled;
    }

    private long Now => time.GetUtcNow().ToUnixTimeSeconds();

    private bool HasRepeatedEnough =>
        repeats == MaxRepeats || (repeats > 0 && Now - repeatsStartedAt >= LongestRepeatsSeconds);

    private bool HasWaitedLongEnough => Now - waitStartedAt >= LongestWaitSeconds;

    private bool AnyIsSilent => sources.Fitting.Any(source => source.Window is null);

    private bool IsWorthAskingAgain(List<CoverageEntry> missing)
    {
        var unreadable = LedgerSet.UnionOf(sources.Fitting.Select(source => source.Unreadable.Twice));
        if (!sources.CanAskAgain || inQuestion.Except(askedEnough).Except(unreadable).IsEmpty)
        {
            return false;
        }

        // History takes them over and they stay pending, so unless a start may move there is nothing to lose.
        if (hasHistory && newStart is null && !missing.Exists(IsDisputed))
        {
            return false;
        }

        // While the ledgers wait for a silent source anyway, the others need not be pressed.
        return !AnyIsSilent || HasWaitedLongEnough || missing.Exists(IsDisputed);
    }

    /// <summary>
    /// Leaves out what may still come: a source that failed after showing its window may well have the ledgers, and one
    /// that is merely behind soon will.
    /// </summary>
    private CoverageEntry BeyondHope(CoverageEntry entry)
    {
        if (sources.LatestLedger is not { } latest)
        {
            return entry with { Ledgers = LedgerSet.Empty };
        }

        var offered = LedgerSet.UnionOf(
            sources.Fitting.Select(source => source.NewLedgersOf(entry.Selection, writer.Commit))
        );
        return entry with { Ledgers = entry.Ledgers.Except(offered).Intersect(LedgerRange.Through(latest)) };
    }

    private LedgerSet InDoubt(CoverageEntry entry) => AnyIsSilent ? entry.Ledgers : Disputed(entry);

    private LedgerSet Disputed(CoverageEntry entry) =>
        LedgerSet.UnionOf(sources.Fitting.Select(source => source.Disputed)).Intersect(entry.Ledgers);

    private bool IsDisputed(CoverageEntry entry) => !Disputed(entry).IsEmpty;

    /// <summary>
    /// What a node has trimmed since a start was put at its oldest ledger is no gap: the start moves along. Returns the
    /// other ledgers.
    /// </summary>
    private async Task<CoverageEntry> MoveNewStartAsync(CoverageEntry entry, CancellationToken cancel)
    {
        var undisputed = entry.Ledgers.Except(Disputed(entry));

        // Children that were found since have the start of their factories.
        var own = entry.Selection with { Contracts = entry.Contracts?.Except(writer.Watch.Children) };
        if (
            newStart is null
            || undisputed.Lowest != newStart.Ledger
            || own.Contracts?.Count == 0
            || !newStart.IsFor(own)
        )
        {
            return entry;
        }

        var trimmed = undisputed.Ranges[0].Intersect(LedgerRange.Through(sources.OldestLedger!.Value - 1));
        if (trimmed.IsEmpty)
        {
            return entry;
        }

        await writer.UpdateCoverageAsync(
            coverage => coverage with { Wanted = coverage.Wanted.Remove(entry.Contracts, trimmed) },
            cancel
        );
        newStart = newStart with { Ledger = trimmed.To + 1 };
        return entry with { Ledgers = entry.Ledgers.Except(trimmed) };
    }

    private async Task StoreAsync(Coverage gaps, CancellationToken cancel)
    {
        if (gaps.Ledgers.IsEmpty)
        {
            return;
        }

        repeats = 0;
        if (hasHistory)
        {
            await writer.UpdateCoverageAsync(
                coverage => coverage with { LeftToHistory = coverage.LeftToHistory.Union(gaps.Ledgers) },
                cancel
            );
            return;
        }

        await writer.RecordGapsAsync(gaps, cancel);
        onGap(gaps.Ledgers);
    }
}
