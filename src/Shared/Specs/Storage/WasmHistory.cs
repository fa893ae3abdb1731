using Ingestor.Stellar;

namespace Ingestor.Specs.Storage;

/// <summary>What is known of a Wasm's spec. The numbers are stored.</summary>
internal enum SpecState
{
    /// <summary>No node has given the Wasm yet.</summary>
    NotFetched = 0,
    WithoutEvents = 1,
    WithEvents = 2,
}

/// <summary>
/// A contract is known to have run this Wasm at this position, and is taken to have run it until the next mark.
/// </summary>
internal readonly record struct WasmMark(EventId At, Hash32 Wasm, SpecState State);

/// <summary>
/// Which Wasm a contract ran when. Marks are facts, so they can be added in any order and more than once.
/// </summary>
/// <param name="marks">
/// In the order of their positions. An upgrade is two at one position: the old Wasm, then the new.
/// </param>
internal sealed class WasmHistory(IReadOnlyList<WasmMark> marks)
{
    // A contract can upgrade itself in every ledger, and must not crowd others out of the row that they share.
    private const int MaxMarks = 400;

    public static WasmHistory Empty { get; } = new([]);

    public IReadOnlyList<WasmMark> Marks => marks;

    /// <summary>The marks at which the Wasm changes, and the first.</summary>
    public IEnumerable<WasmMark> Versions
    {
        get
        {
            var lasting = marks
                .Where((mark, i) => i == 0 || i == marks.Count - 1 || marks[i + 1].At != mark.At)
                .ToList();
            return lasting.Where((mark, i) => i == 0 || lasting[i - 1].Wasm != mark.Wasm);
        }
    }

    /// <summary>
    /// The Wasm whose spec names an event: that of its time, or the earliest known for an event from before any.
    /// <c>null</c> if it names none.
    /// </summary>
    public Hash32? SpecAt(EventId position)
    {
        var fromFirstFetched = marks.SkipWhile(mark => mark.State == SpecState.NotFetched);
        var inForce = InForceAt(fromFirstFetched, position);
        return inForce is { State: SpecState.WithEvents } named ? named.Wasm : null;
    }

    /// <summary>
    /// The same for the Wasm that an upgrade replaced earlier in the event's own operation. A call that upgrades runs
    /// on in the old code.
    /// </summary>
    public Hash32? ReplacedSpecAt(EventId position)
    {
        var followsUpgrade = marks.Count > 1 && marks.Any(mark => mark.At.Toid == position.Toid && mark.At < position);
        var beforeOperation = new EventId(position.Toid - 1, uint.MaxValue);
        return followsUpgrade ? SpecAt(beforeOperation) : null;
    }

    public Hash32? WasmAt(EventId position) => InForceAt(marks, position)?.Wasm;

    /// <summary>Adds marks at a position, unless it has some.</summary>
    public WasmHistory With(EventId at, params IEnumerable<Hash32> wasms)
    {
        if (marks.Any(mark => mark.At == at))
        {
            return this;
        }

        var added = wasms.Select(wasm => new WasmMark(at, wasm, SpecState.NotFetched));
        return new([.. marks.Concat(added).OrderBy(mark => mark.At).TakeLast(MaxMarks)]);
    }

    /// <summary>Fills in the states that were unknown.</summary>
    public WasmHistory With(IReadOnlyDictionary<Hash32, SpecState> states) =>
        new([
            .. marks.Select(mark =>
                mark.State == SpecState.NotFetched ? mark with { State = states.GetValueOrDefault(mark.Wasm) } : mark
            ),
        ]);

    /// <summary>The last mark up to a position, or the first if all are later.</summary>
    private static WasmMark? InForceAt(IEnumerable<WasmMark> some, EventId position)
    {
        WasmMark? found = null;
        foreach (var mark in some)
        {
            if (found is null || mark.At <= position)
            {
                found = mark;
            }
        }

        return found;
    }
}
