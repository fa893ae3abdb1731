using Ingestor.Queries;
using Ingestor.Stellar;
using Ingestor.Stellar.Specs;

namespace Ingestor.Stats.Summaries;

/// <summary>A question about stats, in terms of cells.</summary>
/// <param name="filter">The request's, as it stands against the commit.</param>
internal sealed class SummaryQuestion(StatsRequest request, EventFilter filter, DeclaredEvents declared)
{
    // The names of token events are never lost.
    private readonly List<string> namesThatMayBeLost =
    [
        .. filter.Names?.Where(name => !TokenEvents.IsName(name)) ?? [],
    ];

    public Interval Interval => request.Interval;

    public TimeRange Times => filter.Times;

    /// <summary>The rows that it needs.</summary>
    public Places Places =>
        filter.Contracts?.Ids switch
        {
            [] => Places.Totals,
            { } ids => new(ids.Min(id => Places.Of(id)), ids.Max(id => Places.Of(id))),
            null when NeedsSpecs || request.Grouping is Grouping.ByContract => Places.AllContracts,
            null => Places.Totals,
        };

    private bool NeedsSpecs => request.Sum is not null || filter.EventWords is not null;

    /// <summary>Whether cells tell apart all that a request does.</summary>
    public static bool CanAsk(StatsRequest request)
    {
        var rest = request.Query.AnyOf[0] with
        {
            Contracts = null,
            Group = null,
            Names = null,
            EventWords = null,
            Types = null,
            Successful = null,
            FromTime = null,
            ToTime = null,
        };
        return rest == EventFilter.All
            && request.Grouping is not Grouping.ByPath
            && (request.Sum is null || request.Sum.Equals(NewEvents.Amount));
    }

    /// <summary>The cells that may hold a match, by the start of their slot.</summary>
    public async Task<ILookup<long, KeyValuePair<Cell, Tally>>> CellsOfAsync(Summary summary, CancellationToken cancel)
    {
        var cells = summary.Cells.Where(cell => MayMatch(cell.Key)).ToList();
        if (NeedsSpecs)
        {
            await declared.LoadAsync(cells.Select(cell => cell.Key.Contract).OfType<Hash32>(), cancel);
        }

        return cells.Where(cell => MayBeCalled(cell.Key)).ToLookup(cell => cell.Key.Start);
    }

    /// <summary>Whether one of those cells gives what its events would, upgrades aside.</summary>
    public bool IsAnsweredBy(Cell cell)
    {
        var needsName = filter.Names is not null || request.Grouping is Grouping.ByName;
        return IsCalled(cell) && !(needsName && cell.Name.IsLost) && (request.Sum is null || declared.IsSumRight(cell));
    }

    /// <summary>Whether an upgrade puts a cell's sum in doubt. That is about one ledger, so finer slots narrow it.</summary>
    public bool IsInDoubt(Cell cell, Slot slot) =>
        request.Sum is not null && declared.MayLoseAmountToUpgrade(cell, slot);

    public string? GroupOf(Cell cell) =>
        request.Grouping switch
        {
            Grouping.ByContract when cell.Contract is { } contract => StrKey.Contract(contract),
            Grouping.ByName => cell.Name.Text,
            _ => null,
        };

    /// <summary>Whether the topics alone show that the cell's events match <c>event</c>.</summary>
    private bool IsCalled(Cell cell) =>
        filter.EventWords is not { } words
        || words.Contains(cell.Name.Text, StringComparer.OrdinalIgnoreCase)
        || words.Contains(cell.Word.Text, StringComparer.OrdinalIgnoreCase);

    private bool MayBeCalled(Cell cell) =>
        filter.EventWords is not { } words
        || IsCalled(cell)
        || cell.Name.MayHide(words, Label.MaxNameBytes)
        || cell.Word.MayHide(words, Label.MaxWordBytes)
        || declared.MayName(cell, words);

    private bool MayHaveName(Cell cell) =>
        filter.Names is null
        || filter.Names.Contains(cell.Name.Text)
        || cell.Name.MayHide(namesThatMayBeLost, Label.MaxNameBytes);

    private bool MayMatch(Cell cell) =>
        (filter.Contracts is null || (cell.Contract is { } contract && filter.Contracts.Contains(contract)))
        && (filter.Successful is null || filter.Successful == cell.Successful)
        && (filter.Types is null || filter.Types.Contains(cell.Type))
        && MayHaveName(cell);
}
