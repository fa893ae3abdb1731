using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Rpc;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Ingestion;

/// <summary>Runs passes against the nodes of one round, and holds the commit as they change it.</summary>
internal sealed class Fetcher(
    Commit commit,
    NodeRound nodes,
    LedgerSource source,
    ArchiveStore store,
    ArchiveWriter writer
)
{
    public Commit Commit { get; set; } = commit;

    public NodeRound Nodes => nodes;

    public Selection Watch => store.Watch.Selection;

    public async Task UpdateAsync(Func<Commit, Commit> change, CancellationToken cancel) =>
        Commit = await store.Commits.UpdateAsync(Commit, change, cancel);

    /// <summary>Stores the first run of these ledgers, for as much of the selection as the node holds.</summary>
    public Task StoreAsync(
        NodeView view,
        Selection selection,
        LedgerSet ledgers,
        Func<bool> shouldPause,
        CancellationToken cancel
    ) => FetchAsync(view, selection, ledgers, shouldPause, chunk => AppendAsync(chunk, cancel), cancel);

    public async Task AppendAsync(LedgerChunk chunk, CancellationToken cancel) =>
        Commit = await writer.AppendAsync(Commit, chunk, cancel);

    /// <summary>
    /// Every call gets somewhere: it hands over a chunk, learns that the node lacks some ledgers, or puts the node
    /// aside.
    /// </summary>
    public async Task FetchAsync(
        NodeView view,
        Selection selection,
        LedgerSet ledgers,
        Func<bool> shouldPause,
        Func<LedgerChunk, Task> take,
        CancellationToken cancel
    )
    {
        if (!await nodes.VerifyAsync(view, Commit, cancel))
        {
            return;
        }

        var (part, range) = (view.PartOf(selection)!, ledgers.Ranges[0]);
        var gotSomewhere = false;
        var pass = new Pass(view.Node, view.Window!, part, range, shouldPause, lacking => view.Lacks(part, lacking));
        await nodes.GuardAsync(view, async () =>
        {
            await foreach (var chunk in Prefetch.OneAheadAsync(token => source(pass, token), cancel))
            {
                LedgerTime[] firstEvent = chunk.Events is [var first, ..] ? [new(first.Ledger, first.ClosedAt)] : [];
                if (ChainCheck.OfTimes(Commit, [.. chunk.Times, .. firstEvent], chunk.LatestLedger) is { } misfit)
                {
                    throw new MisfitException(misfit);
                }

                try
                {
                    await take(chunk);
                    gotSomewhere = true;
                }
                catch (SchemeConflictException conflict)
                {
                    // To this archive, a node with the other numbering does not have those ledgers.
                    view.Lacks(part, conflict.Ledgers);
                    break;
                }
            }
        });
        view.Withholds = !gotSomewhere && view.Has(part).Contains(range);
    }
}
