using Ingestor.Archive.Commits;
using Ingestor.Archive.Segments;
using Ingestor.Archive.Streams;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Sealing;

/// <summary>
/// Whether a source has sent as many events as a run has lost. The index knows how many each block had, and the commit
/// how many the run had. Nobody knows that of a part of either.
/// </summary>
internal sealed class LossCheck(ArchiveStore store, Commit commit, Damage damage)
{
    /// <param name="readable">How many events the run still has in the range.</param>
    /// <param name="sent">The source's other events there.</param>
    /// <param name="elsewhere">Those of them that rows or other runs have.</param>
    public async Task<bool> IsMadeUpAsync(
        LedgerRange range,
        int readable,
        List<ChainEvent> sent,
        HashSet<EventId> elsewhere,
        CancellationToken cancel
    )
    {
        // An event can be stored twice, so one that is elsewhere counts unless the index shows that it was not lost.
        var others = new HashSet<StreamId>();
        var sharers = sent.Where(e => elsewhere.Contains(e.Id)).Select(e => StreamId.OfContract(e.Contract));
        foreach (var contract in sharers.Distinct())
        {
            if (!await MayHaveLostAsync(contract, range, cancel))
            {
                others.Add(contract);
            }
        }

        var restored = sent.FindAll(e => !others.Contains(StreamId.OfContract(e.Contract)));
        var ledgers = damage.Run.Ledgers.Intersect(range);
        var whole = damage.LostBlocks.FindAll(hit => ledgers.Contains(hit.Range));
        var isWholeRun = ledgers.Contains(damage.Run.Range);
        return whole.TrueForAll(HasAllEvents) && (!isWholeRun || readable + restored.Count >= damage.Run.Events);

        bool HasAllEvents(Hit block) =>
            restored.Count(e => block.Range.Contains(e.Ledger))
            >= whole.Where(other => other.Range.Except(block.Range).IsEmpty).Sum(other => other.Events);
    }

    private async Task<bool> MayHaveLostAsync(StreamId contract, LedgerRange range, CancellationToken cancel)
    {
        var alone = new SealState { Runs = [damage.Run] };
        try
        {
            var hits = await new BlockFinder(store.Segments.ReaderOf(commit), alone, contract).FindAllAsync(
                range,
                cancel
            );
            var sound = damage.Blocks.Except(damage.LostBlocks).Select(hit => hit.Block).ToHashSet();
            return hits.Exists(hit => !sound.Contains(hit.Block));
        }
        catch (DamagedHistoryException)
        {
            return true;
        }
    }
}
