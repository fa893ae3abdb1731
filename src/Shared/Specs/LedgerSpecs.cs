using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Storage;
using Ingestor.Specs.Storage;
using Ingestor.Stellar;
using Ingestor.Stellar.LedgerMeta;
using Ingestor.Stellar.Ledgers;
using Ingestor.Stellar.Specs;
using Microsoft.Extensions.Logging;

namespace Ingestor.Specs;

/// <summary>
/// Stores what whole ledgers tell of code, so that old events are named where no node has their instance or Wasm any
/// more. Ledgers may come in any order, more than once, and on several instances at a time.
/// </summary>
internal sealed class LedgerSpecs(ArchiveStore archive, SpecStore store, ILogger<LedgerSpecs> log)
{
    // Far more than a network accepts for a whole Wasm, and sure to fit a row.
    private const int MaxSpecBytes = Row.MaxDataBytes / 2;

    /// <summary>Call it before the ledgers' events are committed, so that a crash only repeats it.</summary>
    public async Task TakeAsync(Commit commit, IReadOnlyList<CodeChange> changes, CancellationToken cancel)
    {
        if (changes.Count == 0)
        {
            return;
        }

        var uploads = changes.OfType<CodeChange.Upload>().DistinctBy(upload => upload.Hash).ToList();
        await StoreSpecsAsync(commit, uploads, cancel);

        var marks = new LedgerMarks(changes, archive.WatchIn(commit).Selection.Matches);
        var marked = await ChangeAsync(commit, marks.Contracts, marks.Apply, cancel);

        // A Wasm and a mark that names it can be stored by two workers at once. Each looks for the other's only after
        // it has stored its own, so one of them finds both.
        var waiting = await WaitingForSpecsAsync(marked, marks.Contracts, uploads, cancel);
        var filled = await FillStatesAsync(marked, waiting, cancel);

        if (filled.Specs.HasLaterBucketsThan(commit.Specs))
        {
            await archive.Commits.UpdateAsync(commit, now => WithRevisions(now, filled.Specs), cancel);
        }
    }

    /// <summary>
    /// Notes, after <see cref="TakeAsync"/>, that every upgrade in these ledgers has its marks. It matters only where
    /// <c>TOPIC_FILTERS</c> keep upgrades out of the archive, and no node can be asked for them.
    /// </summary>
    public async Task NoteReadAsync(Commit commit, Selection selection, LedgerRange ledgers, CancellationToken cancel)
    {
        var upgrades = Upgrade.SelectionOf(selection.Contracts);
        if (selection.Covers(upgrades) || archive.Watch.Selection.Topics is null)
        {
            return;
        }

        var read = Coverage.Empty.Add(upgrades, ledgers);
        await archive.Commits.UpdateAsync(commit, now => now with { Specs = now.Specs.WithSearched(read) }, cancel);
    }

    private static Commit WithRevisions(Commit commit, SpecProgress progress) =>
        progress.HasLaterBucketsThan(commit.Specs)
            ? commit with
            {
                Specs = commit.Specs.WithLater(progress.BucketRevisions),
            }
            : commit;

    private static IEnumerable<Hash32> WithoutSpec(WasmHistory history) =>
        history.Marks.Where(mark => mark.State == SpecState.NotFetched).Select(mark => mark.Wasm);

    private async Task StoreSpecsAsync(Commit commit, List<CodeChange.Upload> uploads, CancellationToken cancel)
    {
        var stored = await store.SpecsAsync(commit, uploads.Select(upload => upload.Hash), cancel);
        foreach (var upload in uploads.Where(upload => !stored.ContainsKey(upload.Hash)))
        {
            var section = ContractSpec.SectionOf(upload.Wasm) ?? [];
            if (section.Length <= MaxSpecBytes)
            {
                await store.AddSpecAsync(commit, upload.Hash, section, cancel);
            }
        }
    }

    /// <summary>
    /// These contracts' marks that lack a spec, and anyone's marks of the uploaded Wasms. The latter count even if they
    /// have their spec, as a worker may have stopped before the commit named their bucket's revision.
    /// </summary>
    private async Task<List<WaitingMark>> WaitingForSpecsAsync(
        Commit commit,
        List<Hash32> contracts,
        List<CodeChange.Upload> uploads,
        CancellationToken cancel
    )
    {
        var historyOf = await store.HistoriesAsync(commit, contracts, cancel);
        var waiting = contracts.SelectMany(id => WithoutSpec(historyOf(id)).Select(wasm => new WaitingMark(id, wasm)));
        if (uploads.Count == 0)
        {
            return [.. waiting];
        }

        var uploaded = uploads.Select(upload => upload.Hash).ToHashSet();
        var all = await store.ReadAllHistoriesAsync(commit, cancel);
        var ofOthers = all.SelectMany(entry =>
            entry
                .Value.Marks.Where(mark => uploaded.Contains(mark.Wasm))
                .Select(mark => new WaitingMark(entry.Key, mark.Wasm))
        );
        return [.. waiting, .. ofOthers];
    }

    private async Task<Commit> FillStatesAsync(Commit commit, List<WaitingMark> waiting, CancellationToken cancel)
    {
        var specs = await store.SpecsAsync(commit, waiting.Select(mark => mark.Wasm), cancel);
        var states = specs.ToDictionary(spec => spec.Key, spec => SpecStore.StateOf(spec.Value));
        var contracts = waiting.Where(mark => states.ContainsKey(mark.Wasm)).Select(mark => mark.Contract).Distinct();
        return await ChangeAsync(commit, [.. contracts], (_, history) => history.WithStates(states), cancel);
    }

    /// <summary>Gives the commit as it must come to be: with the revisions of the contracts' buckets.</summary>
    private async Task<Commit> ChangeAsync(
        Commit commit,
        List<Hash32> contracts,
        Func<Hash32, WasmHistory, WasmHistory> change,
        CancellationToken cancel
    )
    {
        var revisions = await store.ChangeAllAsync(commit, contracts, change, log, cancel);
        return commit with { Specs = commit.Specs.WithLater(revisions) };
    }

    private readonly record struct WaitingMark(Hash32 Contract, Hash32 Wasm);
}
