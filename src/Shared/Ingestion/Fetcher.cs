using Ingestor.Archive;
using Ingestor.Sources;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Ingestion;

/// <summary>Ledgers of a selection, and the source that is to give them.</summary>
internal sealed record FetchPlan(SourceState Source, Selection Selection, LedgerSet Ledgers)
{
    /// <summary>
    /// For those of the ledgers that the source has, or <c>null</c>. One that holds only a part of the selection cannot
    /// vouch for a ledger.
    /// </summary>
    public static FetchPlan? ForAllOf(SourceState source, Selection selection, LedgerSet ledgers)
    {
        if (!source.Status.IsUsable || !source.HoldsAllOf(selection))
        {
            return null;
        }

        var available = source.LedgersOf(selection).Intersect(ledgers);
        return available.IsEmpty ? null : new(source, selection, available);
    }
}

/// <summary>Moves chunks of whole ledgers from a source into the archive.</summary>
internal sealed class Fetcher(ArchiveWriter writer)
{
    /// <summary>Stores the first run of the plan's ledgers, for as much of its selection as the source holds.</summary>
    public Task StoreAsync(FetchPlan plan, Deadline deadline, CancellationToken cancel) =>
        FetchAsync(plan, deadline, chunk => writer.AppendAsync(chunk, cancel), cancel);

    /// <summary>
    /// The same with another use for the chunks. Every call gets somewhere: it hands over a chunk, learns that the
    /// source lacks some ledgers, or leaves the source unusable.
    /// </summary>
    public async Task FetchAsync(
        FetchPlan plan,
        Deadline deadline,
        Func<LedgerChunk, Task> take,
        CancellationToken cancel
    )
    {
        var source = plan.Source;
        await source.VerifyAsync(writer.Commit, cancel);
        if (!source.Status.IsUsable)
        {
            return;
        }

        var selection = source.PartOf(plan.Selection)!;
        var request = new FetchRequest(source.Window!, selection, plan.Ledgers.Ranges[0])
        {
            ShouldPause = () => deadline.HasPassed,
            OnMissing = missing => source.MarkMissing(selection, missing),
        };
        var chunks = 0;
        await source.TryAsync(TakeChunksAsync);
        if (chunks == 0 && source.LedgersOf(plan.Selection).Contains(request.Range))
        {
            source.MarkNotServing();
        }

        async Task TakeChunksAsync()
        {
            try
            {
                // The next chunk is fetched while this one is written.
                var fetched = Prefetch.OneAheadAsync(token => source.FetchAsync(request, token), cancel);
                await foreach (var chunk in fetched)
                {
                    RequireSameChain(chunk, request.Window);
                    source.Failing.NoteFetched(chunk.Range);
                    await take(chunk);
                    chunks++;
                }
            }
            catch (SchemeConflictException conflict)
            {
                // To this archive, a source with the other numbering does not have those ledgers.
                source.MarkMissing(selection, new MissingLedgers.Absent(conflict.Ledgers));
            }
            catch (SourceException failure) when (chunks == 0)
            {
                if (await FindBrokenLedgerAsync(source, request, cancel) is not { } ledger)
                {
                    throw;
                }

                source.Unreadable.GiveUp(selection, ledger, $"ledger {ledger} keeps failing: {failure.Message}");
            }
        }
    }

    /// <summary>
    /// The ledger that a fetch has failed at, if it keeps failing while the source serves its newest one. Such a ledger
    /// must not hold up all that come after it.
    /// </summary>
    private static async Task<uint?> FindBrokenLedgerAsync(
        SourceState source,
        FetchRequest failed,
        CancellationToken cancel
    )
    {
        if (source.LedgersOf(failed.Selection).Intersect(failed.Range).Lowest is not { } ledger)
        {
            return null;
        }

        source.Failing.NoteFailure(ledger);
        var newest = failed.Window.Latest;
        if (!source.Failing.IsStuckAt(ledger) || ledger == newest)
        {
            return null;
        }

        var probe = failed with { Range = new(newest, newest) };
        return await source.FetchAsync(probe, cancel).AnyAsync(cancel) ? ledger : null;
    }

    private void RequireSameChain(LedgerChunk chunk, SourceWindow window)
    {
        var firstEvent = chunk.Events.Take(1).Select(LedgerTime.Of);
        ChainCheck.RequireSameCloseTimes(writer.Commit, window, [.. chunk.Times, .. firstEvent], chunk.LatestLedger);
    }
}
