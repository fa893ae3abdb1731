using Ingestor.Specs.Storage;
using Ingestor.Stellar;
using Ingestor.Stellar.LedgerMeta;

namespace Ingestor.Specs;

/// <summary>Turns what whole ledgers show of contracts into marks. Applying it twice adds nothing.</summary>
internal sealed class LedgerMarks
{
    private readonly ILookup<Hash32, Upgrade> upgrades;
    private readonly ILookup<Hash32, CodeChange.Instance> instances;

    /// <param name="isStored">Whether the archive keeps an event, so that the collector will come to see it.</param>
    public LedgerMarks(IReadOnlyList<CodeChange> changes, Func<ChainEvent, bool> isStored)
    {
        var events = changes.OfType<CodeChange.SystemEvent>().Select(change => change.Event).ToList();
        var stored = events.Where(isStored).Select(e => e.Id).ToHashSet();
        var found = Upgrade.In(events).ToList();

        // Marks are stored for good, and the collector can ask a node what an external reference stands for.
        upgrades = found
            .Where(upgrade => IsBetweenWasms(upgrade) || !stored.Contains(upgrade.At))
            .ToLookup(upgrade => upgrade.Contract);

        // In the ledger of an upgrade, an instance may show either side of it.
        var upgraded = found.Select(upgrade => (upgrade.Contract, upgrade.At.Ledger)).ToHashSet();
        instances = changes
            .OfType<CodeChange.Instance>()
            .Where(instance => !upgraded.Contains((instance.Contract, instance.Ledger)))
            .OrderBy(instance => instance.Ledger)
            .ToLookup(instance => instance.Contract);

        Contracts = [.. upgrades.Select(group => group.Key).Union(instances.Select(group => group.Key))];
    }

    public List<Hash32> Contracts { get; }

    public WasmHistory Apply(Hash32 contract, WasmHistory history)
    {
        foreach (var upgrade in upgrades[contract])
        {
            history = history.With(upgrade, new ExternalReferences());
        }

        foreach (var instance in instances[contract])
        {
            history = With(history, instance);
        }

        return history.Compacted();
    }

    private static bool IsBetweenWasms(Upgrade upgrade) =>
        upgrade.Old.WasmHash is not null && upgrade.New.WasmHash is not null;

    /// <summary>
    /// The Wasm holds for the whole ledger, a constructor's events included, so it is marked at the end of the ledger
    /// before. A write to instance storage that only repeats the marks around it adds none.
    /// </summary>
    private static WasmHistory With(WasmHistory history, CodeChange.Instance instance)
    {
        var mark = new WasmMark(EventId.EndOf(instance.Ledger - 1), instance.Wasm);
        var agreesWithEarlier = history.Before(mark.At) is { } before && before.HasSameWasmAs(mark);
        var agreesWithLater = history.After(mark.At) is not { } after || after.HasSameWasmAs(mark);
        return agreesWithEarlier && agreesWithLater ? history : history.With(mark);
    }
}
