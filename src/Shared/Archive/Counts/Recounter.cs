using Ingestor.Archive.Commits;
using Ingestor.Archive.Segments;
using Ingestor.Archive.Streams;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Counts;

/// <param name="Events">Stored events that the counts lacked, and now have.</param>
/// <param name="IsComplete">Whether every contract of the range was counted.</param>
internal sealed record Recount(long Events, bool IsComplete);

/// <summary>
/// Sets the counts right by reading what is stored. They are too low when an instance crashes after writing an event
/// and the node that is asked the next time leaves it out, or when a damaged block's replacement has gained an event.
/// </summary>
internal sealed class Recounter(ArchiveStore store, ArchiveWriter writer)
{
    // Counts are not kept by ledger, so a contract's whole history has to be read. This bounds that.
    private const long MaxEvents = 500_000;
    private const int EventsPerRead = 5000;

    /// <param name="range">
    /// Where uncounted events are suspected, which may lack index rows too. Where the whole archive is too large, only
    /// its contracts are counted.
    /// </param>
    public async Task<Recount> RunAsync(LedgerRange range, Func<bool> isOutOfTime, CancellationToken cancel)
    {
        try
        {
            return await RecountAsync(range, isOutOfTime, cancel);
        }
        catch (DamagedHistoryException)
        {
            // It reads beyond the range, and what the caller has done there still stands.
            return new(Events: 0, IsComplete: false);
        }
    }

    private async Task<Recount> RecountAsync(LedgerRange range, Func<bool> isOutOfTime, CancellationToken cancel)
    {
        await writer.RefreshAsync(cancel);
        await new RepairWriter(store, writer).FinishAsync(cancel);
        var claims = await store.Commits.RetryIfStaleAsync(
            writer.Commit,
            commit => ReadClaimsAsync(commit, range, isOutOfTime, cancel),
            cancel
        );

        var isComplete = claims.IsComplete;
        var corrections = new List<Counted>();
        foreach (var (stream, claimed) in claims.ByStream)
        {
            if (await CountAsync(claims.Commit, stream, LedgerRange.Everything, isOutOfTime, cancel) is not { } actual)
            {
                isComplete = false;
                break;
            }

            corrections.Add(new(actual.Events - claimed.Events, actual.ByContract.Minus(claimed.ByContract)));
        }

        corrections.RemoveAll(correction => correction.Events == 0 && correction.ByContract.Entries == 0);
        if (corrections.Count > 0 && !await TryCorrectAsync(claims.Commit, corrections, range, cancel))
        {
            return new(Events: 0, IsComplete: false);
        }

        return new(corrections.Sum(correction => correction.Events), isComplete);
    }

    private async Task<Claims> ReadClaimsAsync(
        Commit commit,
        LedgerRange range,
        Func<bool> isOutOfTime,
        CancellationToken cancel
    )
    {
        if (commit.Counts.TotalEvents <= MaxEvents)
        {
            var all = await store.Counts.ListAsync(commit, after: "", int.MaxValue, cancel);
            var claimed = new Counted(commit.Counts.TotalEvents, new(all.ToDictionary()));
            return new(commit, new() { [StreamId.Timeline] = claimed }, IsComplete: true);
        }

        if (await CountAsync(commit, StreamId.Timeline, range, isOutOfTime, cancel) is not { } inRange)
        {
            return new(commit, [], IsComplete: false);
        }

        var each = new Dictionary<StreamId, Counted>();
        foreach (var id in inRange.ByContract.Contracts.Keys)
        {
            _ = StrKey.TryParseContract(id, out var contract);
            var counts = await store.Counts.GetAsync(commit, id, cancel);
            each[StreamId.OfContract(contract)] = counts is null
                ? Counted.None
                : new(counts.Events, new(new() { [id] = counts }));
        }

        // The smallest first: it is there that one event makes a contract unknown, or its ledgers wrong.
        var total = 0L;
        var affordable = each.OrderBy(claim => claim.Value.Events)
            .TakeWhile(claim => (total += claim.Value.Events) <= MaxEvents)
            .ToDictionary();
        return new(commit, affordable, IsComplete: affordable.Count == each.Count);
    }

    /// <summary>Returns <c>null</c> if time ran out.</summary>
    private async Task<Counted?> CountAsync(
        Commit commit,
        StreamId stream,
        LedgerRange range,
        Func<bool> isOutOfTime,
        CancellationToken cancel
    )
    {
        var counted = Counted.None;
        var scan = store.Scan(commit, stream, range.Intersect(commit.Readable), ascending: false, share: false);
        while (!scan.Remaining.IsEmpty)
        {
            if (isOutOfTime())
            {
                return null;
            }

            var events = (await scan.NextAsync(EventsPerRead, cancel)).Events;
            counted = new(counted.Events + events.Count, counted.ByContract.Plus(events));
        }

        return counted;
    }

    /// <summary>
    /// Later chunks count only their own events, so the corrections still hold. After another repair they may not, and
    /// this fails.
    /// </summary>
    private async Task<bool> TryCorrectAsync(
        Commit seen,
        List<Counted> corrections,
        LedgerSet ledgers,
        CancellationToken cancel
    )
    {
        var isCorrected = false;
        await writer.UpdateAsync(CorrectIfUnrepairedAsync, cancel);
        await writer.MergeCountsAsync(cancel);
        return isCorrected;

        async Task<Commit> CorrectIfUnrepairedAsync(Commit commit)
        {
            isCorrected = commit.Repairs == seen.Repairs && seen.Repairs.Unfinished is null;
            return isCorrected ? await CorrectAsync(commit, corrections, ledgers, cancel) : commit;
        }
    }

    private async Task<Commit> CorrectAsync(
        Commit commit,
        List<Counted> corrections,
        LedgerSet ledgers,
        CancellationToken cancel
    )
    {
        var counts = commit.Counts with
        {
            TotalEvents = commit.Counts.TotalEvents + corrections.Sum(correction => correction.Events),
            Recent = corrections.Aggregate(commit.Counts.Recent, (sum, correction) => sum.Plus(correction.ByContract)),
        };
        var inRows = commit.Coverage.Held.Ledgers.Intersect(commit.Sealing.RowLedgers);
        var corrected = commit with
        {
            Revision = commit.Revision + 1,
            Repairs = commit.Repairs with { Count = commit.Repairs.Count + 1 },
            Counts = counts,
            Coverage = commit.Coverage.MarkedUnindexed(StreamId.IndexKinds, inRows.Intersect(ledgers)),
        };
        return await store.Counts.WithSmallCountsAsync(corrected, cancel);
    }

    private sealed record Counted(long Events, CountsByContract ByContract)
    {
        public static Counted None { get; } = new(0, CountsByContract.Empty);
    }

    /// <summary>What the counts say of some streams, as of one commit.</summary>
    private sealed record Claims(Commit Commit, Dictionary<StreamId, Counted> ByStream, bool IsComplete);
}
