using Ingestor.Specs.Storage;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Specs;

/// <summary>
/// Decides which Wasm a contract ran between the marks of its history, from where an upgrade could have gone unnoticed.
/// A wrong name is worse than none, so where that leaves a doubt the answer is <c>null</c>.
/// </summary>
internal sealed class WasmTimeline(WasmHistory history, UpgradeCoverage coverage)
{
    /// <summary>The Wasm whose spec names an event, or <c>null</c> if it names none.</summary>
    public Hash32? SpecAt(EventId position) =>
        MarkFor(position) is { State: SpecState.WithEvents } mark ? mark.Wasm : null;

    /// <summary>
    /// The same for the Wasm that an upgrade replaced earlier in the event's own operation. A call that upgrades runs
    /// on in the old code.
    /// </summary>
    public Hash32? ReplacedSpecAt(EventId position)
    {
        var followsUpgrade = history.Before(position)?.At.Toid == position.Toid;
        var beforeOperation = new EventId(position.Toid - 1, uint.MaxValue);
        return followsUpgrade && history.After(beforeOperation) is { State: SpecState.WithEvents } old
            ? old.Wasm
            : null;
    }

    /// <summary>The mark whose Wasm is taken to have run at a position.</summary>
    public WasmMark? MarkFor(EventId position)
    {
        if (coverage.Unread.Contains(position.Ledger))
        {
            return null;
        }

        return (history.Before(position), history.After(position)) switch
        {
            (null, { } first) when coverage.MissingIn(Until(position, first)).IsEmpty => first,
            ({ } last, null) when StillHolds(last, position) => last,
            ({ } before, { } after) when before.HasSameWasmAs(after) => before,
            (not null, not null) => ProvenMarkFor(position),
            _ => null,
        };
    }

    /// <summary>
    /// The neighbouring mark that no upgrade can separate from a position. If that is true of two that differ, the Wasm
    /// changed without an event, and neither is proven.
    /// </summary>
    public WasmMark? ProvenMarkFor(EventId position)
    {
        WasmMark? IfKnown(WasmMark mark, LedgerRange between) => coverage.UnknownIn(between).IsEmpty ? mark : null;

        var earlier = history.Before(position) is { } before ? IfKnown(before, Since(before, position)) : null;
        var later = history.After(position) is { } after ? IfKnown(after, Until(position, after)) : null;
        var disagree = earlier is { } one && later is { } other && !one.HasSameWasmAs(other);
        return disagree ? null : earlier ?? later;
    }

    /// <summary>The ledgers in which the Wasm changed by an upgrade that has not been found.</summary>
    public LedgerSet UnexplainedChanges()
    {
        var neighbours = history.Marks.Zip(history.Marks.Skip(1));
        var changes = neighbours.Where(pair => !pair.First.HasSameWasmAs(pair.Second));
        return coverage.UnknownIn(LedgerSet.Of(changes.Select(pair => Between(pair.First, pair.Second))));
    }

    /// <summary>Each Wasm in turn, marked at the position after which it is known to have run.</summary>
    public List<WasmMark> Versions()
    {
        var versions = new List<WasmMark>();
        WasmMark? previous = null;
        foreach (var mark in history.Marks)
        {
            if (mark.KnownWasm is not null && (versions.Count == 0 || !versions[^1].HasSameWasmAs(mark)))
            {
                versions.Add(previous is { } before ? mark with { At = EndOfChange(before, mark) } : mark);
            }

            previous = mark;
        }

        return versions;
    }

    // A mark's own ledger hides nothing: a lookup holds at its end, and an upgrade comes with the others of its ledger.
    private static LedgerRange Since(WasmMark mark, EventId position) => new(mark.At.Ledger + 1, position.Ledger);

    /// <summary>The ledgers in which an upgrade could separate a position from a later mark.</summary>
    public static LedgerRange Until(EventId position, WasmMark mark) =>
        new(position.NextLedger, mark.IsUpgrade ? mark.At.Ledger - 1 : mark.At.Ledger);

    private static LedgerRange Between(WasmMark before, WasmMark after) =>
        Until(EventId.EndOf(before.At.Ledger), after);

    private EventId EndOfChange(WasmMark before, WasmMark after) =>
        coverage.UnknownIn(Between(before, after)).Ranges is [.., var last] ? EventId.EndOf(last.To) : after.At;

    /// <summary>The last mark does not hold across a gap. A lookup that finds the Wasm adds one after the gap.</summary>
    private bool StillHolds(WasmMark last, EventId position)
    {
        // A lookup is marked where the instance was last written, which can be long before the archive's start.
        var since = Since(last, position);
        var isBeforeStart = !last.IsUpgrade && since.From < coverage.Searched.Lowest;
        return coverage
            .MissingIn(isBeforeStart ? since with { From = coverage.Searched.Lowest!.Value } : since)
            .IsEmpty;
    }
}
