using Ingestor.Archive.Commits;
using Ingestor.Specs.Storage;
using Ingestor.Stellar;
using Ingestor.Stellar.Specs;

namespace Ingestor.Stats.Summaries;

/// <summary>
/// Summaries know events only by their shape, and a scan names them by their contract's spec. This says where no spec
/// can make a difference. One serves one request.
/// </summary>
internal sealed class DeclaredEvents(SpecStore store, Commit commit)
{
    private const string Field = "amount";

    private readonly Dictionary<Hash32, Declared> byContract = [];

    /// <summary>Reads what it takes to judge the cells of these contracts.</summary>
    public async Task LoadAsync(IEnumerable<Hash32> contracts, CancellationToken cancel)
    {
        var unknown = contracts.Distinct().Where(contract => !byContract.ContainsKey(contract)).ToList();
        var historyOf = await store.HistoriesAsync(commit, unknown, cancel);

        IEnumerable<Hash32> WasmsOf(Hash32 contract) =>
            historyOf(contract)
                .Marks.Where(mark => mark.State == SpecState.WithEvents)
                .Select(mark => mark.Wasm)
                .Distinct();

        var specs = await store.SpecsAsync(commit, unknown.SelectMany(WasmsOf), cancel);
        foreach (var contract in unknown)
        {
            var events = WasmsOf(contract).SelectMany(wasm => specs.GetValueOrDefault(wasm)?.Events ?? []);
            byContract[contract] = new([.. events], historyOf(contract));
        }
    }

    /// <summary>Whether no spec that the contract has ever had could give the cell's events other amounts.</summary>
    public bool IsSumRight(Cell cell)
    {
        if (cell.Contract is not { } contract || byContract[contract] is not { Events.Count: > 0 } declared)
        {
            return true;
        }

        var candidates = declared.Events.Where(spec => MayFit(spec, cell));
        return cell.Amount == AmountShape.Token
            ? candidates.All(KeepsTokenAmount)
            : !candidates.Any(spec => MayGiveAmount(spec, cell));
    }

    /// <summary>In an upgrade's own operation, two specs that contradict each other leave an event without fields.</summary>
    public bool MayLoseAmountToUpgrade(Cell cell, Slot slot) =>
        cell is { Amount: AmountShape.Token, Contract: { } contract }
        && byContract[contract] is { Events.Count: > 0 } declared
        && declared.History.LastUpgradeThrough(slot.Last.Ledger) >= slot.First.Ledger;

    /// <summary>Whether a spec that the contract has had could give the cell's events one of these names.</summary>
    public bool MayName(Cell cell, IReadOnlyList<string> words) =>
        cell.Contract is { } contract
        && byContract[contract]
            .Events.Exists(spec => words.Contains(spec.Name, StringComparer.OrdinalIgnoreCase) && MayFit(spec, cell));

    private static bool MayFit(EventSpec spec, Cell cell) =>
        spec.PrefixTopics is not [var first, ..]
        || cell.Name.IsLost
        || ScValScanner.DisplayText(first) == cell.Name.Text;

    /// <summary>A token event's amount is its data, the first item of that, or under its key.</summary>
    private static bool KeepsTokenAmount(EventSpec spec)
    {
        var data = spec.Params.Where(field => !field.IsTopic);
        return spec.DataFormat switch
        {
            EventDataFormat.Map => data.Any(field => field.Name == Field),
            _ => data.FirstOrDefault() is { Name: Field, Type.Code: SpecTypeCode.I128 },
        };
    }

    private static bool MayGiveAmount(EventSpec spec, Cell cell) =>
        spec.Params.Any(field => field.Name == Field)
        || (spec.DataFormat == EventDataFormat.Map && cell.Amount == AmountShape.MapKey);

    /// <param name="Events">The declarations of all its specs.</param>
    private sealed record Declared(List<EventSpec> Events, WasmHistory History);
}
